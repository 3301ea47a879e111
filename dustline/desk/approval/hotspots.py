"""When a plan reaches each hotspot, and the reports behind it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Prefetch, Q

from inspections.models import Report
from routing.admin.hotspots import street_names
from routing.models import Hotspot, HotspotLink, Plan, Reason, Route

NOT_ASKED = (HotspotLink.State.SKIPPED, HotspotLink.State.WITHDRAWN, HotspotLink.State.REDRAWN)


@dataclass
class Arrival:
    hotspot: Hotspot
    streets: str
    # Whether this hotspot caused the plan.
    new: bool
    # When the last of its links is reached, and by whom.
    at: datetime | None
    plates: list[str]
    # Why some of its links are in no route.
    reasons: list[str]

    @property
    def late(self) -> bool:
        return self.at is not None and self.at > self.hotspot.deadline

    @property
    def on_time(self) -> bool:
        return self.at is not None and not self.late and not self.reasons

    @property
    def margin_minutes(self) -> int:
        """Minutes before or after the deadline, rounded so that the plan never looks earlier."""
        seconds = (self.hotspot.deadline - (self.at or self.hotspot.deadline)).total_seconds()
        return abs(math.floor(seconds / 60))


def first_visits(routes: Iterable[tuple[str, dict[str, str]]]) -> dict[int, tuple[datetime, str]]:
    """When each hotspot link is first reached, and by whom, from routes' plates and arrivals.

    A link is in two routes when a truck that is out of reach keeps it and another is sent too.
    """
    visits = [
        (datetime.fromisoformat(at), plate, int(link))
        for plate, arrivals in routes
        for link, at in arrivals.items()
    ]
    return {link: (at, plate) for at, plate, link in sorted(visits, reverse=True)}


def arrivals(plan: Plan, routes: list[Route]) -> list[Arrival]:
    """Every hotspot that was open when the plan was made, the new ones first."""
    reached = first_visits((route.truck.plate, route.arrivals) for route in routes)
    unserved = {left["link"]: str(Reason(left["reason"]).label) for left in plan.unserved}
    new = set(plan.hotspot_ids())
    found = []
    for hotspot in _hotspots(plan, new):
        links = [part.link_id for part in hotspot.links.all() if part.state not in NOT_ASKED]
        visits = sorted(reached[link] for link in links if link in reached)
        found.append(
            Arrival(
                hotspot=hotspot,
                streets=street_names(hotspot),
                new=hotspot.pk in new,
                at=visits[-1][0] if visits else None,
                plates=list(dict.fromkeys(plate for _at, plate in visits)),
                reasons=sorted({unserved[link] for link in links if link in unserved}),
            )
        )
    return sorted(found, key=lambda arrival: (not arrival.new, arrival.hotspot.deadline))


def _hotspots(plan: Plan, new: set[int]) -> list[Hotspot]:
    made_at = plan.proposed_at or plan.created_at
    open_then = Q(received_at__lte=made_at) & (Q(closed_at=None) | Q(closed_at__gt=made_at))
    reports = Report.objects.filter(withdrawn_at=None).select_related("inspector")
    return list(
        Hotspot.objects.filter(open_then | Q(pk__in=new), zone=plan.cycle.zone_id)
        .select_related("created_by")
        .prefetch_related(
            Prefetch("links", HotspotLink.objects.select_related("link").order_by("pk")),
            Prefetch("reports", reports.prefetch_related("photos")),
        )
    )
