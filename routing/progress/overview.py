"""How each truck on the road is doing, for the live board."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import F

from common.clock import now
from fleet.models import Truck
from routing.models import Assignment

SILENT_AFTER = timedelta(minutes=2)
SHOWN = (
    *("cycle", "truck", "followed", "litres", "litres_needed", "sprayed", "to_spray", "stranded"),
    *("leaves_at", "finishes_at", "finished_at", "off_route_since"),
    *("refilling_since", "next_refill_at"),
)


@dataclass(frozen=True)
class TruckOverview:
    assignment: Assignment
    truck: Truck
    zone_id: int
    litres: float
    share_done: float
    finishes_at: datetime
    unacknowledged: bool
    off_route: bool
    silent: bool
    low_on_water: bool
    stranded: bool
    finished: bool


def truck_overviews() -> list[TruckOverview]:
    # Narrower than `open_assignments`: the board reads this for a whole city every second or so.
    assignments = (
        Assignment.objects.filter(open=True)
        .select_related("truck__state", "sent")
        .only(*SHOWN, "sent__created_at", "sent__acknowledged_at")
        .annotate(zone_id=F("cycle__zone"))
        .order_by("pk")
    )
    moment = now()
    return [_overview(assignment, assignment.zone_id, moment) for assignment in assignments]


def _overview(assignment: Assignment, zone_id: int, moment: datetime) -> TruckOverview:
    truck, state = assignment.truck, getattr(assignment.truck, "state", None)
    seen_at = max(state.at, assignment.leaves_at) if state else assignment.leaves_at
    out = assignment.finished_at is None and truck.in_service
    untracked = truck.on_paper and seen_at == assignment.leaves_at
    return TruckOverview(
        assignment=assignment,
        truck=truck,
        zone_id=zone_id,
        litres=assignment.litres,
        share_done=assignment.share_done,
        finishes_at=assignment.finishes_at,
        unacknowledged=assignment.unacknowledged(moment),
        off_route=out and assignment.off_route_since is not None,
        silent=out and not untracked and moment - seen_at > SILENT_AFTER,
        low_on_water=out and assignment.short_of_water,
        stranded=out and assignment.stranded,
        finished=assignment.finished_at is not None and truck.status != Truck.Status.BROKEN_DOWN,
    )
