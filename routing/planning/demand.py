"""What a cycle has still to spray, and why some of it is in no route."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from django.db.models import QuerySet

from common.db.prepared import prepared
from routing.models import (
    Assignment,
    Cycle,
    CycleDemand,
    Hotspot,
    HotspotLink,
    Link,
    Pass,
    Plan,
    Reason,
    Zone,
)
from routing.models.hotspots import open_hotspots
from routing.network.dry_streets import is_dry_at
from routing.network.streets import Network

SHORTAGES = (Reason.NO_WATER, Reason.NO_TIME)


@dataclass(frozen=True)
class Demand:
    fixed: set[int]
    recent: set[int]  # fixed demand that another cycle sprayed just before this one
    hotspots: dict[int, Hotspot]  # by link
    make_up: set[int] = field(default_factory=set)  # fixed demand that is sprayed if there is room

    @property
    def links(self) -> set[int]:
        return self.fixed | self.hotspots.keys()


def demand_of(cycle: Cycle) -> Demand:
    """The fixed demand not yet sprayed in the cycle, and the zone's waiting hotspot links."""
    fixed: set[int] = set()
    recent: set[int] = set()
    make_up: list[int] = []
    if not cycle.callout:
        fixed = set(_unsprayed(cycle.zone_id, cycle.pk))
        not_due, make_up = _narrowed.first(cycle.pk) or ([], [])
        fixed.difference_update(not_due)
        since = cycle.starts_at - timedelta(minutes=cycle.zone.respray_minutes)
        recent = fixed & set(_sprayed_by_others(cycle.zone_id, cycle.pk, since, cycle.starts_at))
    hotspots = {row.link_id: row.hotspot for row in _dusty(cycle.zone_id)}
    return Demand(fixed - recent, recent, hotspots, set(make_up) - hotspots.keys())


@prepared
def _narrowed(cycle_id: int) -> QuerySet[CycleDemand, tuple[Any, Any]]:
    return CycleDemand.objects.filter(cycle=cycle_id).values_list("not_due", "make_up")


@prepared
def _unsprayed(zone_id: int, cycle_id: int) -> QuerySet[Link, int]:
    links = Link.objects.filter(zone=zone_id, demanded=True, retired=False)
    done = Pass.objects.filter(cycle=cycle_id).values("link")
    return links.exclude(pk__in=done).values_list("pk", flat=True)


@prepared
def _sprayed_by_others(
    zone_id: int, cycle_id: int, since: datetime, until: datetime
) -> QuerySet[Pass, int]:
    passes = Pass.objects.filter(link__zone=zone_id, at__gt=since, at__lte=until)
    return passes.exclude(cycle=cycle_id).values_list("link", flat=True)


@prepared
def _dusty(zone_id: int) -> QuerySet[HotspotLink]:
    waiting = HotspotLink.objects.filter(hotspot__zone=zone_id, state=HotspotLink.State.WAITING)
    # Of two hotspots on one link, the older comes last and so sets the deadline.
    return waiting.select_related("hotspot").order_by("-hotspot")


def sprayable_hotspots(zone: Zone, moment: datetime) -> list[Hotspot]:
    """The open hotspots, but for those whose streets must all stay dry just now."""
    if not (hotspots := open_hotspots(zone.pk)):
        return []
    wet = {row.hotspot_id for row in _waiting(zone.pk) if not is_dry_at(row.link, zone, moment)}
    return [hotspot for hotspot in hotspots if hotspot.pk in wet]


@prepared
def _waiting(zone_id: int) -> QuerySet[HotspotLink]:
    rows = HotspotLink.objects.filter(hotspot__zone=zone_id, state=HotspotLink.State.WAITING)
    return rows.select_related("link").only("hotspot", "link__stay_dry", "link__dry_hours")


def left_over_before(cycle: Cycle) -> set[int]:
    """What the zone's last full cycle did not spray, and no truck has sprayed since."""
    ran = Cycle.objects.filter(zone=cycle.zone_id, callout=False, plans__state=Plan.State.ACTIVE)
    if (last := ran.filter(pk__lt=cycle.pk).first()) is None:
        return set()
    since = Pass.objects.filter(cycle__zone=cycle.zone_id, cycle__gt=last.pk)
    return set(reasons_in(last.left_over)) - set(since.values_list("link", flat=True))


def obstacle(network: Network, link_id: int) -> Reason | None:
    """What keeps every truck from spraying the link, whatever the plan."""
    if (street := network.streets.get(link_id)) is None:
        return Reason.RETIRED
    if link_id in network.closed:
        return Reason.CLOSED
    if street.barred:
        return Reason.BARRED
    if network.always_dry(link_id):
        return Reason.DRY
    return None if street.reachable else Reason.UNREACHABLE


def links_in_work(assignments: Iterable[Assignment]) -> set[int]:
    return {step[0] for assignment in assignments for step in assignment.work}


def reasons_in(listing: list[dict[str, Any]]) -> dict[int, str]:
    """A plan's `unserved` or a cycle's `left_over`, by link."""
    return {item["link"]: item["reason"] for item in listing}


def listing_of(reasons: dict[int, str]) -> list[dict[str, Any]]:
    """The reverse of `reasons_in`."""
    return [{"link": link, "reason": str(reason)} for link, reason in sorted(reasons.items())]
