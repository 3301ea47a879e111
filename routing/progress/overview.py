"""How each truck on the road is doing, for the live board."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from fleet.clock import now
from fleet.models import Truck
from routing.locks import open_assignments
from routing.models import Assignment

SILENT_AFTER = timedelta(minutes=2)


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


def truck_overviews(zone_ids: Iterable[int] | None = None) -> list[TruckOverview]:
    assignments = open_assignments()
    if zone_ids is not None:
        assignments = assignments.filter(cycle__zone__in=zone_ids)
    moment = now()
    return [_overview(assignment, moment) for assignment in assignments]


def _overview(assignment: Assignment, moment: datetime) -> TruckOverview:
    truck, state = assignment.truck, getattr(assignment.truck, "state", None)
    seen_at = max(state.at, assignment.leaves_at) if state else assignment.leaves_at
    out = assignment.finished_at is None and truck.status == Truck.Status.IN_SERVICE
    return TruckOverview(
        assignment=assignment,
        truck=truck,
        zone_id=assignment.cycle.zone_id,
        litres=assignment.litres,
        share_done=assignment.share_done,
        finishes_at=assignment.finishes_at,
        unacknowledged=assignment.unacknowledged(moment),
        off_route=out and assignment.off_route_since is not None,
        silent=out and moment - seen_at > SILENT_AFTER,
        low_on_water=out and assignment.short_of_water,
        stranded=out and assignment.stranded,
        finished=assignment.finished_at is not None,
    )
