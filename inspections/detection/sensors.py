"""Storing sensors' readings, and raising an alert for each episode of dust in them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache

from django.db import transaction
from django.db.models import OuterRef, Subquery

from common import clock
from fleet.pruning import ROWS_PER_SWEEP
from inspections.alerts.raising import prolong, raise_alert
from inspections.detection.episodes import (
    LONGEST_INTERVAL,
    STUCK_FOR,
    Background,
    Episode,
    Level,
    Sample,
    find_episodes,
    is_stuck,
    longest_step,
    usable,
    usual_interval,
)
from inspections.models import Detection, Reading, Rules, Sensor
from inspections.models.alerts import Source
from inspections.places import ZoneMap

CLOCK_SLACK = timedelta(minutes=10)
CONTEXT_READINGS = 14
READINGS_KEPT = timedelta(days=400)
MOST_MICROGRAMS = 100_000


@dataclass
class Receipt:
    """What came of a batch."""

    stored: int = 0
    duplicates: int = 0
    discarded: int = 0
    detections: int = 0


@transaction.atomic
def record_readings(*, readings: Sequence[Reading]) -> Receipt:
    """Store each reading once, in any order. One dated in the future is discarded."""
    latest = clock.now() + CLOCK_SLACK
    receipt = Receipt(discarded=sum(reading.at > latest for reading in readings))
    given: dict[int, dict[datetime, Reading]] = defaultdict(dict)
    for reading in readings:
        if reading.at <= latest:
            given[reading.sensor_id].setdefault(reading.at, reading)

    spans = {}
    for sensor in Sensor.objects.select_for_update().filter(pk__in=given).order_by("pk"):
        by_time = given[sensor.pk]
        known = sensor.readings.filter(at__range=(min(by_time), max(by_time)))
        if new := by_time.keys() - set(known.values_list("at", flat=True)):
            Reading.objects.bulk_create((by_time[at] for at in sorted(new)), batch_size=2000)
            receipt.stored += len(new)
            spans[sensor] = (min(new), max(new))
    receipt.duplicates = len(readings) - receipt.stored - receipt.discarded

    zones = ZoneMap()
    rules_of = cache(Rules.of)
    to_judge = []
    for sensor, (first, last) in spans.items():
        rules = rules_of(zones.zone_id_at(sensor.point))
        samples = _samples_around(sensor, first, last, rules)
        _note_health(sensor, samples, rules)
        to_judge.append((sensor, samples, rules))
    # Sensors are compared with each other, so all readings and stuck flags must be stored first.
    for sensor, samples, rules in to_judge:
        first, last = spans[sensor]
        if sensor.active:
            for episode in find_episodes(
                samples, threshold=sensor.threshold or rules.pm10_threshold
            ):
                if episode.at <= last and episode.until >= first:
                    receipt.detections += _note_episode(sensor, episode, rules, zones)
    return receipt


def delete_old_readings() -> None:
    """A little at a time. Age counts from a sensor's latest reading, so a loaded year stays."""
    own = Reading.objects.filter(sensor=OuterRef("pk")).values("at")
    ends = Sensor.objects.annotate(
        first=Subquery(own.order_by("at")[:1]), last=Subquery(own.order_by("-at")[:1])
    )
    budget = ROWS_PER_SWEEP
    for pk, first, last in ends.values_list("pk", "first", "last"):
        if budget > 0 and first and last - first > READINGS_KEPT + timedelta(days=1):
            old = Reading.objects.filter(sensor=pk, at__lt=last - READINGS_KEPT).values("pk")
            budget -= Reading.objects.filter(pk__in=old[:budget]).delete()[0]


def flag_silent_sensors() -> None:
    heard = Sensor.objects.filter(health__in=[Sensor.Health.WORKING, Sensor.Health.STUCK])
    if sensors := list(heard):
        zones, rules_of, now = ZoneMap(), cache(Rules.of), clock.now()
        for sensor in sensors:
            if _is_silent(sensor, rules_of(zones.zone_id_at(sensor.point)), now):
                # Conditional, because a reading may have come in since it was read.
                heard.filter(pk=sensor.pk, last_at=sensor.last_at).update(
                    health=Sensor.Health.SILENT
                )


def background_at(
    place: tuple[float, float], first: datetime, last: datetime, zones: ZoneMap, *, but: int = 0
) -> Background:
    """The readings of the zone's sensors, leaving out those that are stuck or turned off."""
    zone = zones.zone_at(place)
    trusted = Sensor.objects.filter(active=True).exclude(health=Sensor.Health.STUCK).exclude(pk=but)
    others = [other for other in trusted if zones.zone_at(other.point) == zone]
    reach = longest_step(LONGEST_INTERVAL)
    readings = Reading.objects.filter(
        sensor__in=others, at__range=(first - reach, last + reach), pm10__gte=0
    )
    levels = defaultdict(list)
    for sensor_id, at, pm10 in readings.order_by("at").values_list("sensor", "at", "pm10"):
        levels[sensor_id].append(Level(at, pm10 or 0))
    return Background(list(levels.values()))


def _samples_around(sensor: Sensor, first: datetime, last: datetime, rules: Rules) -> list[Sample]:
    """Enough on both sides to judge any episode that the new readings are part of."""
    margin = max(timedelta(minutes=rules.sustain_minutes), STUCK_FOR)
    start, end = first - margin, last + margin
    readings = sensor.readings.order_by("at").values_list("at", "pm10")
    before = list(readings.filter(at__lt=start).reverse()[:CONTEXT_READINGS])[::-1]
    within = readings.filter(at__range=(start, end))
    late = sensor.last_at is not None and sensor.last_at > end
    after = readings.filter(at__gt=end)[:CONTEXT_READINGS] if late else ()
    return [Sample(*row) for row in (*before, *within, *after)]


def _note_health(sensor: Sensor, samples: list[Sample], rules: Rules) -> None:
    levels = usable(samples)
    if not levels or (sensor.last_at and levels[-1].at <= sensor.last_at):
        return
    sensor.last_at, sensor.last_pm10 = levels[-1]
    recent = [sample.at for sample in samples[-CONTEXT_READINGS:]]
    sensor.interval_seconds = usual_interval(recent).total_seconds()
    if _is_silent(sensor, rules, clock.now()):
        sensor.health = Sensor.Health.SILENT
    else:
        sensor.health = Sensor.Health.STUCK if is_stuck(levels) else Sensor.Health.WORKING
    sensor.save(update_fields=["last_at", "last_pm10", "interval_seconds", "health"])


def _is_silent(sensor: Sensor, rules: Rules, now: datetime) -> bool:
    missed_three = timedelta(seconds=3 * (sensor.interval_seconds or 0))
    patience = max(timedelta(minutes=rules.silent_minutes), missed_three)
    return sensor.last_at is not None and sensor.last_at < now - patience


def _note_episode(sensor: Sensor, episode: Episode, rules: Rules, zones: ZoneMap) -> bool:
    """Raise or extend an alert if the episode is dust. Return whether it is a new detection."""
    if len(episode.levels) == 1:
        return False
    peak = episode.peak
    if known := sensor.episodes.filter(at__lte=episode.until, until__gte=episode.at).last():
        prolong(known, at=episode.at, until=episode.until, level=peak.pm10)
        return False
    sustain = timedelta(minutes=rules.sustain_minutes)
    if episode.until - episode.at < sustain:
        return False
    elsewhere = background_at(sensor.point, episode.at, episode.until, zones, but=sensor.pk)
    if not episode.is_dust(sustain=sustain, ratio=rules.haze_ratio, elsewhere=elsewhere):
        return False
    detection = Detection(
        source=Source.SENSOR,
        origin=sensor.name,
        sensor=sensor,
        lon=sensor.lon,
        lat=sensor.lat,
        at=episode.at,
        until=episode.until,
        level=peak.pm10,
        usual=elsewhere(peak.at),
    )
    raise_alert(detection=detection, zones=zones)
    return True
