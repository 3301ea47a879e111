"""Reads `Authorization: Bearer <secret>`."""

from django.contrib.auth.models import AnonymousUser, User
from django.utils.translation import gettext as _
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from fleet.access.tokens import device_for, traccar_server_for, user_for
from fleet.models import Device, TraccarServer


class UserTokenAuthentication(TokenAuthentication):
    """Leaves the token in `request.auth`."""

    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[User, str]:
        if user := user_for(key):
            return user, key
        raise AuthenticationFailed(_("This token is unknown or has been revoked."))


class DeviceAuthentication(TokenAuthentication):
    """Leaves the device in `request.auth`."""

    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[AnonymousUser, Device]:
        if device := device_for(key):
            return AnonymousUser(), device
        raise AuthenticationFailed(_("This device is unknown or has been revoked."))


class TraccarAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[AnonymousUser, TraccarServer]:
        if server := traccar_server_for(key):
            return AnonymousUser(), server
        raise AuthenticationFailed(_("This token is unknown or has been revoked."))
