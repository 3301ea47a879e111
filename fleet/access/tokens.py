"""Secrets for devices and people. Only their hashes are stored."""

import hashlib
import secrets
from collections.abc import Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils import timezone

from common.db.prepared import prepared
from common.messaging import announce
from fleet.events import truck_group
from fleet.models import Device, TraccarServer, Truck, UserToken

MOST_LOGINS_PER_PERSON = 50


def hash_secret(secret: str) -> str:
    # Secrets are long and random, so a fast hash is enough.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def save_with_secret(holder: Any) -> str:
    """Save a row that has a `secret_hash` under a new secret, which can never be read again."""
    secret = secrets.token_urlsafe(32)
    holder.secret_hash = hash_secret(secret)
    holder.save()
    return secret


def add_device(
    *, truck: Truck, kind: str = Device.Kind.TABLET, **settings: str
) -> tuple[Device, str]:
    device = Device(truck=truck, kind=kind, **settings)
    return device, save_with_secret(device)


def revoke_device(*, device: Device) -> None:
    """Its secret stops working and its socket closes. Its pings stay."""
    if Device.objects.filter(pk=device.pk, revoked_at=None).update(revoked_at=timezone.now()):
        announce(truck_group(device.truck_id), {"type": "device.revoked", "device": device.pk})


def revoke_traccar_server(*, server: TraccarServer) -> None:
    TraccarServer.objects.filter(pk=server.pk, revoked_at=None).update(revoked_at=timezone.now())


def issue_token(*, user: User, purpose: str = "") -> str:
    """A token with no purpose is a login, and the oldest of too many logins lapse."""
    secret = save_with_secret(UserToken(user=user, purpose=purpose))
    logins = UserToken.objects.filter(user=user, purpose="").order_by("-pk")
    UserToken.objects.filter(pk__in=logins.values("pk")[MOST_LOGINS_PER_PERSON:]).delete()
    return secret


def revoke_token(*, secret: str) -> None:
    UserToken.objects.filter(secret_hash=hash_secret(secret)).delete()


def end_logins_on_new_password(*, instance: User, **signal: object) -> None:
    """A new password signs a lost phone out. Tokens made for a purpose stay."""
    # Django holds the new password there until it has been saved.
    if getattr(instance, "_password", None) is not None:
        UserToken.objects.filter(user=instance, purpose="").delete()


def device_for(secret: str) -> Device | None:
    return devices_for([secret])[0]


def devices_for(given: Sequence[str]) -> list[Device | None]:
    """For each secret its device, or None if it is unknown or revoked. One query serves all."""
    found = _devices_with.each([(hash_secret(secret),) for secret in given])
    return [next(iter(devices), None) for devices in found]


@prepared
def _devices_with(secret_hash: str) -> QuerySet[Device]:
    return Device.objects.select_related("truck").filter(secret_hash=secret_hash, revoked_at=None)


def still_paired(device_id: int) -> bool:
    return Device.objects.filter(pk=device_id, revoked_at=None).exists()


def traccar_server_for(secret: str) -> TraccarServer | None:
    return TraccarServer.objects.filter(secret_hash=hash_secret(secret), revoked_at=None).first()


def user_for(secret: str) -> User | None:
    return User.objects.filter(tokens__secret_hash=hash_secret(secret), is_active=True).first()
