"""Dust that someone saw: a patrol, a driver or a resident."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID, uuid4

from django.db import transaction

from common import clock
from common.clock import believable
from fleet.models import Truck
from inspections.alerts.raising import raise_alert
from inspections.detection.sensors import Receipt, background_at
from inspections.models import Detection, Rules, SourceKey
from inspections.models.alerts import Source
from inspections.places import ZoneMap


@dataclass(frozen=True)
class Sighting:
    id: UUID
    lon: float
    lat: float
    at: datetime | None = None
    pm10: float | None = None
    note: str = ""

    def detection(self, source: str, origin: str, key: SourceKey | None = None) -> Detection:
        at = believable(self.at, clock.now())
        return Detection(
            id=self.id,
            source=source,
            origin=origin,
            key=key,
            lon=self.lon,
            lat=self.lat,
            at=at,
            until=at,
            level=self.pm10,
            note=self.note,
        )


@transaction.atomic
def record_sightings(*, key: SourceKey, sightings: Sequence[Sighting]) -> Receipt:
    """Raise an alert for each sighting, and for each mobile reading that is high and not haze."""
    receipt, zones = Receipt(), ZoneMap()
    for sighting in sightings:
        detection = sighting.detection(Source.PATROL, key.name, key)
        if sighting.pm10 is not None and not _stands_out(detection, sighting.pm10, zones):
            receipt.discarded += 1
        elif raise_alert(detection=detection, zones=zones)[1]:
            receipt.stored += 1
        else:
            receipt.duplicates += 1
    receipt.detections = receipt.stored
    return receipt


def flag_dust(*, truck: Truck, sighting: Sighting) -> tuple[Detection, bool]:
    return raise_alert(detection=sighting.detection(Source.DRIVER, truck.plate))


def record_complaint(
    *, key: SourceKey, lon: float, lat: float, description: str = "", media_url: str = ""
) -> Detection:
    detection = Sighting(uuid4(), lon, lat, note=description).detection(
        Source.RESIDENT, key.name, key
    )
    detection.media_url = media_url
    return raise_alert(detection=detection)[0]


def _stands_out(detection: Detection, pm10: float, zones: ZoneMap) -> bool:
    rules = Rules.of(zones.zone_id_at(detection.point))
    if pm10 <= rules.pm10_threshold:
        return False
    at = detection.at
    detection.usual = background_at(detection.point, at, at, zones)(at)
    return pm10 >= rules.haze_ratio * (detection.usual or 0)
