"""Who is asking: a person with a token, or an outside system with a key."""

from collections.abc import Sequence
from typing import Any, cast

from django.contrib.auth.models import AnonymousUser, User
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed, NotAuthenticated, PermissionDenied
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.views import APIView

from fleet.access.districts import Row, within
from fleet.access.permissions import IsAtDesk, IsInspector
from fleet.access.roles import is_supervisor, reads_desk
from fleet.access.schema import PersonScheme
from inspections.detection.keys import key_for
from inspections.models import SourceKey


class PersonView(APIView):
    permission_classes: Sequence[Any] = [IsInspector | IsAtDesk]

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    def reachable(self, rows: QuerySet[Row]) -> QuerySet[Row]:
        """An inspector's own alerts or reports, and for the desk also those of its zones."""
        own = rows.filter(inspector=self.user)
        at_desk = reads_desk if self.request.method in SAFE_METHODS else is_supervisor
        return within(self.user, rows) | own if at_desk(self.user) else own


class KeyAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[AnonymousUser, SourceKey]:
        if found := key_for(key):
            return AnonymousUser(), found
        raise AuthenticationFailed(_("This key is unknown or has been revoked."))


class KeyScheme(PersonScheme):
    target_class = "inspections.access.KeyAuthentication"
    name = "sourceKey"
    description = "From Dust > Source keys in the admin."


class SourceView(APIView):
    """An endpoint for one kind of key."""

    authentication_classes = [KeyAuthentication]
    permission_classes = []
    kind: str

    @property
    def key(self) -> SourceKey:
        return cast(SourceKey, self.request.auth)

    def check_permissions(self, request: Request) -> None:
        if request.auth is None:
            raise NotAuthenticated
        if self.key.kind != self.kind:
            raise PermissionDenied(_("This key is for another kind of source."))
