"""What a cycle has still to spray, and why some of it is in no route."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from routing.models import Assignment, Cycle, Hotspot, HotspotLink, Link, Pass, Plan, Reason
from routing.network.streets import Network


@dataclass(frozen=True)
class Demand:
    fixed: set[int]
    recent: set[int]  # fixed demand that another cycle sprayed just before this one
    hotspots: dict[int, Hotspot]  # by link

    @property
    def links(self) -> set[int]:
        return self.fixed | self.hotspots.keys()


def demand_of(cycle: Cycle) -> Demand:
    fixed: set[int] = set()
    recent: set[int] = set()
    if not cycle.callout:
        links = Link.objects.filter(zone=cycle.zone_id, demanded=True, retired=False)
        done = Pass.objects.filter(cycle=cycle).values_list("link", flat=True)
        fixed = set(links.values_list("pk", flat=True)) - set(done)
        since = cycle.starts_at - timedelta(minutes=cycle.zone.respray_minutes)
        earlier = Pass.objects.filter(at__gt=since, at__lte=cycle.starts_at).exclude(cycle=cycle)
        recent = fixed & set(
            earlier.filter(link__zone=cycle.zone_id).values_list("link", flat=True)
        )
    waiting = HotspotLink.objects.filter(
        hotspot__zone=cycle.zone_id, state=HotspotLink.State.WAITING
    )
    # Of two hotspots on one link, the older comes last and so sets the deadline.
    rows = waiting.select_related("hotspot").order_by("-hotspot")
    return Demand(fixed - recent, recent, {row.link_id: row.hotspot for row in rows})


def left_over_before(cycle: Cycle) -> set[int]:
    """What the zone's last full cycle did not spray, and no truck has sprayed since."""
    ran = Cycle.objects.filter(zone=cycle.zone_id, callout=False, plans__state=Plan.State.ACTIVE)
    if (last := ran.filter(pk__lt=cycle.pk).first()) is None:
        return set()
    since = Pass.objects.filter(cycle__zone=cycle.zone_id, cycle__gt=last.pk)
    return set(reasons_in(last.left_over)) - set(since.values_list("link", flat=True))


def obstacle(network: Network, link_id: int) -> Reason | None:
    """What keeps every truck off the link, whatever the plan."""
    if (street := network.streets.get(link_id)) is None:
        return Reason.RETIRED
    if link_id in network.closed:
        return Reason.CLOSED
    if street.barred:
        return Reason.BARRED
    return None if street.reachable else Reason.UNREACHABLE


def links_in_work(assignments: Iterable[Assignment]) -> set[int]:
    return {step[0] for assignment in assignments for step in assignment.work}


def reasons_in(listing: list[dict[str, Any]]) -> dict[int, str]:
    return {item["link"]: item["reason"] for item in listing}


def listing_of(reasons: dict[int, str]) -> list[dict[str, Any]]:
    return [{"link": link, "reason": str(reason)} for link, reason in sorted(reasons.items())]
