"""Keys for outside systems. Only their hashes are stored."""

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from fleet.access.tokens import hash_secret, new_secret
from fleet.coordinates import System
from fleet.errors import BadInput
from inspections.models import Sensor, SourceKey


def add_key(
    *, name: str, kind: str, sensor: Sensor | None = None, coordinates: str = System.WGS84
) -> tuple[SourceKey, str]:
    if sensor and kind != SourceKey.Kind.SENSOR:
        raise BadInput(_("Only a key for sensors can be tied to a sensor."))
    secret = new_secret()
    key = SourceKey.objects.create(
        name=name,
        kind=kind,
        sensor=sensor,
        coordinates=coordinates,
        secret_hash=hash_secret(secret),
    )
    return key, secret


def revoke_keys(*, keys: QuerySet[SourceKey]) -> int:
    return keys.filter(revoked_at=None).update(revoked_at=timezone.now())


def key_for(secret: str) -> SourceKey | None:
    keys = SourceKey.objects.select_related("sensor")
    return keys.filter(secret_hash=hash_secret(secret), revoked_at=None).first()
