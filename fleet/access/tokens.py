"""Secrets for devices and people. Only their hashes are stored."""

import hashlib
import secrets

from django.contrib.auth.models import User

from fleet.models import Device, Truck, UserToken


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def hash_secret(secret: str) -> str:
    # Secrets are long and random, so a fast hash is enough.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def add_device(*, truck: Truck, kind: str = Device.Kind.TABLET) -> tuple[Device, str]:
    secret = new_secret()
    return Device.objects.create(truck=truck, kind=kind, secret_hash=hash_secret(secret)), secret


def issue_token(*, user: User) -> str:
    secret = new_secret()
    UserToken.objects.create(user=user, secret_hash=hash_secret(secret))
    return secret


def device_for(secret: str) -> Device | None:
    devices = Device.objects.select_related("truck")
    return devices.filter(secret_hash=hash_secret(secret), revoked_at=None).first()


def user_for(secret: str) -> User | None:
    return User.objects.filter(tokens__secret_hash=hash_secret(secret), is_active=True).first()
