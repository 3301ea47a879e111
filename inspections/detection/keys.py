"""Keys for outside systems. Only their hashes are stored."""

from django.utils import timezone

from common.geo.coordinates import System
from fleet.access.tokens import hash_secret, save_with_secret
from inspections.models import Sensor, SourceKey


def add_key(
    *, name: str, kind: str, sensor: Sensor | None = None, coordinate_system: str = System.WGS84
) -> tuple[SourceKey, str]:
    key = SourceKey(name=name, kind=kind, sensor=sensor, coordinate_system=coordinate_system)
    return key, save_with_secret(key)


def revoke_key(*, key: SourceKey) -> None:
    SourceKey.objects.filter(pk=key.pk, revoked_at=None).update(revoked_at=timezone.now())


def key_for(secret: str) -> SourceKey | None:
    keys = SourceKey.objects.select_related("sensor")
    return keys.filter(secret_hash=hash_secret(secret), revoked_at=None).first()
