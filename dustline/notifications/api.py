"""A browser's subscription to Web Push. It belongs to the sign-in that made it."""

from typing import Any, cast

from django.contrib.auth.models import User
from django.db import transaction
from django.http import HttpRequest
from django.utils.translation import get_language
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from common.serializers import validated
from dustline.notifications import push
from dustline.notifications.models import Subscription
from fleet.access.permissions import IsInspector, IsSupervisor
from fleet.access.tokens import hash_secret
from fleet.api.refusals import refusals
from fleet.models import UserToken

IN_SESSION = "push"


class PushKeysSerializer(serializers.Serializer[Any]):
    p256dh = serializers.CharField(max_length=100)
    auth = serializers.CharField(max_length=30)


class PushTargetSerializer(serializers.Serializer[Any]):
    endpoint = serializers.RegexField(r"^[!-~]+$", max_length=2000)
    keys = PushKeysSerializer()


class ServerKeySerializer(serializers.Serializer[Any]):
    key = serializers.CharField(help_text="The `applicationServerKey` to subscribe with.")


class PushView(APIView):
    permission_classes = [IsInspector | IsSupervisor]

    @extend_schema(responses={200: ServerKeySerializer, **refusals(401, 403)})
    def get(self, request: Request) -> Response:
        """Read the server's public key."""
        return Response({"key": push.public_key()})

    @extend_schema(request=PushTargetSerializer, responses={204: None, **refusals(400, 401, 403)})
    @transaction.atomic
    def put(self, request: Request) -> Response:
        """Send this browser your alerts or, at the desk, what needs a decision."""
        push.check_target(target := validated(PushTargetSerializer, request.data))
        user, login = cast(User, request.user), _login(request)
        same = Subscription.objects.filter(push__endpoint=target["endpoint"])
        row = _own(request) or same.filter(user=user).first() or Subscription(user=user)
        same.exclude(pk=row.pk).delete()
        row.push, row.login, row.language = target, login, get_language() or "en"
        row.save()
        if login is None:
            request.session[IN_SESSION] = row.pk
        return Response(status=204)

    @extend_schema(responses={204: None, **refusals(401, 403)})
    def delete(self, request: Request) -> Response:
        """Send this browser no more."""
        if row := _own(request):
            row.delete()
        return Response(status=204)


def end_push(*, request: HttpRequest, **_signal: Any) -> None:
    """At the admin's logout: the next person at that desk may have other zones."""
    Subscription.objects.filter(pk=request.session.get(IN_SESSION, 0)).delete()


def _login(request: Request) -> UserToken | None:
    secret = request.auth
    return UserToken.objects.get(secret_hash=hash_secret(str(secret))) if secret else None


def _own(request: Request) -> Subscription | None:
    rows = Subscription.objects.filter(user=cast(User, request.user))
    if login := _login(request):
        return rows.filter(login=login).first()
    return rows.filter(pk=request.session.get(IN_SESSION, 0)).first()
