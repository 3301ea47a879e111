"""Reads `Authorization: Bearer <secret>`."""

from django.contrib.auth.models import AnonymousUser, User
from django.utils.translation import gettext as _
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from fleet.access.tokens import device_for, user_for
from fleet.models import Device


class UserTokenAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[User, None]:
        if user := user_for(key):
            return user, None
        raise AuthenticationFailed(_("This token is unknown or has been revoked."))


class DeviceAuthentication(TokenAuthentication):
    """Leaves the device in `request.auth`."""

    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[AnonymousUser, Device]:
        if device := device_for(key):
            return AnonymousUser(), device
        raise AuthenticationFailed(_("This device is unknown or has been revoked."))
