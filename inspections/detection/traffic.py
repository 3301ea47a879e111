"""Counts of heavy vehicles, and the surges in them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import median

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from common import clock
from common.errors import BadInput
from inspections.alerts.raising import prolong, raise_alert
from inspections.detection.sensors import CLOCK_SLACK, Receipt
from inspections.models import Detection, Rules, TrafficCount, TrafficSite
from inspections.models.alerts import Source
from inspections.places import ZoneMap

USUAL_DAYS = 14
SAME_TIME_OF_DAY = timedelta(minutes=30)
FEWEST_DAYS = 2
FEWEST_COUNTS = 3


@dataclass(frozen=True)
class Count:
    site: str
    at: datetime
    heavy_vehicles: int
    minutes: int = 15
    lon: float | None = None
    lat: float | None = None


@transaction.atomic
def record_counts(*, counts: Sequence[Count]) -> Receipt:
    """Store each count once. A site's first count must say where it is."""
    receipt, zones, latest = Receipt(), ZoneMap(), clock.now() + CLOCK_SLACK
    by_site = defaultdict(list)
    for count in counts:
        by_site[count.site].append(count)
    # Sites are locked in order of name, so that two batches cannot deadlock.
    sites = [_locked_site(name, by_site[name]) for name in sorted(by_site)]
    for site in sites:
        rules = Rules.of(zones.zone_id_at(site.point))
        for count in sorted(by_site[site.name], key=lambda count: count.at):
            if count.at > latest:
                receipt.discarded += 1
                continue
            figures = {"minutes": count.minutes, "heavy_vehicles": count.heavy_vehicles}
            stored, created = site.counts.get_or_create(at=count.at, defaults=figures)
            receipt.stored += created
            receipt.duplicates += not created
            receipt.detections += created and _note_surge(site, stored, rules, zones)
    return receipt


def usual_per_hour(site: TrafficSite, at: datetime) -> float | None:
    """The site's median rate at this time of day, so that the daily rush is not a surge.

    A new site uses the last 24 hours instead, and gives None until it has a few counts.
    """
    same_time = Q()
    for days in range(1, USUAL_DAYS + 1):
        then = at - timedelta(days=days)
        same_time |= Q(at__range=(then - SAME_TIME_OF_DAY, then + SAME_TIME_OF_DAY))
    counts = list(site.counts.filter(same_time))
    if len({round((at - count.at) / timedelta(days=1)) for count in counts}) < FEWEST_DAYS:
        counts = list(site.counts.filter(at__gte=at - timedelta(days=1), at__lt=at))
        if len(counts) < FEWEST_COUNTS:
            return None
    return median(map(_per_hour, counts))


def _locked_site(name: str, counts: list[Count]) -> TrafficSite:
    for count in counts:
        if count.lon is not None and count.lat is not None:
            TrafficSite.objects.get_or_create(
                name=name, defaults={"lon": count.lon, "lat": count.lat}
            )
            break
    if site := TrafficSite.objects.select_for_update().filter(name=name).first():
        return site
    raise BadInput(_("The site “%(name)s” is new, so give its lat and lon.") % {"name": name})


def _per_hour(count: TrafficCount) -> float:
    return count.heavy_vehicles * 60 / count.minutes


def _note_surge(site: TrafficSite, count: TrafficCount, rules: Rules, zones: ZoneMap) -> bool:
    """Whether the count starts a surge."""
    if count.heavy_vehicles < rules.surge_vehicles:
        return False
    level, usual = _per_hour(count), usual_per_hour(site, count.at)
    if usual is None or level < rules.surge_ratio * usual:
        return False
    if (level - usual) * count.minutes / 60 < rules.surge_vehicles:
        return False
    period = timedelta(minutes=count.minutes)
    start = count.at - period
    if known := site.surges.filter(at__lte=count.at, until__gte=start - period / 2).last():
        prolong(known, at=start, until=count.at, level=level)
        return False
    detection = Detection(
        source=Source.TRAFFIC,
        origin=site.name,
        site=site,
        lon=site.lon,
        lat=site.lat,
        at=start,
        until=count.at,
        level=level,
        usual=usual,
    )
    raise_alert(detection=detection, zones=zones)
    return True
