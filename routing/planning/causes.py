"""Reads from the state of a cycle what calls for a replan.

Nothing here depends on an event having arrived, so a lost message only delays a proposal. Each
cause has a key, and a key that a plan has answered is not raised again.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import QuerySet

from common.db.prepared import prepared
from fleet.models import TankLevel
from routing.models import Assignment, Cycle, Hotspot, Miss, Plan, Reason, Revision
from routing.network.dry_streets import ban_spans, banned_throughout
from routing.network.streets import Network
from routing.planning.demand import SHORTAGES, Demand, links_in_work, obstacle, reasons_in
from routing.planning.fleet_size import spare_trucks
from routing.planning.options import Options
from routing.progress.route_progress import pending_sprays

Kind = Plan.Cause
Cause = tuple[str, str]
# These wait until a pending plan is decided. Any other cause replaces that plan.
NOT_URGENT = {Kind.MISSED, Kind.BEHIND, Kind.REFILL, Kind.AVAILABLE, Kind.WATER_POINT}
LEAST_DELAY = timedelta(minutes=15)
# With less than this to spray, a replan could change nothing in time.
LEAST_WORK_M = 300
REFILL_SHARE = 0.1


def answers_since(zone_id: int, moment: datetime) -> QuerySet[Plan]:
    """The plans that may have answered a cause which arose then, newest first."""
    plans = Plan.objects.filter(cycle__zone=zone_id).exclude(state=Plan.State.STALE)
    return plans.exclude(cycle__ended_at__lt=moment)


def answered(zone_id: int, hotspots: list[Hotspot], moment: datetime) -> set[Cause]:
    """The causes that a plan has already been made for."""
    since = min((hotspot.received_at for hotspot in hotspots), default=moment)
    lists = answers_since(zone_id, since).values_list("causes", flat=True)
    return {(kind, about) for causes in lists for kind, about in causes}


def causes_on_road(
    active: Plan, assignments: list[Assignment], network: Network, demand: Demand, moment: datetime
) -> list[Cause]:
    """What calls for a replan, apart from hotspots: streets, trucks in trouble and new water."""
    listed = {
        link: why for link, why in reasons_in(active.unserved).items() if link in demand.links
    }
    causes = list(_of_streets(active, assignments, network, demand, listed))
    if lifted := {
        link
        for link in listed
        if listed[link] == Reason.DRY and _ban_is_over(active, network, link, moment)
    }:
        causes.append((Kind.MISSED, _key(active, lifted)))
    listed = {link: why for link, why in listed.items() if link not in demand.make_up}
    left_alone = Options.read(active.options).leave_alone
    for assignment in assignments:
        kind = _trouble(assignment, network, moment, alone=len(assignments) == 1)
        if kind and (kind == Kind.BREAKDOWN or assignment.truck_id not in left_alone):
            causes.append((kind, f"{assignment.truck_id}:{active.pk}"))
    if {*SHORTAGES, Reason.NO_TRUCK} & set(listed.values()):
        causes += _of_new_water(active, assignments, network, moment)
    if network.water_points and Reason.NO_WATER in listed.values():
        causes.append((Kind.WATER_POINT, f"{active.cycle_id}:{sorted(network.water_points)}"))
    return [(str(kind), about) for kind, about in causes]


def _of_streets(
    active: Plan,
    assignments: list[Assignment],
    network: Network,
    demand: Demand,
    listed: dict[int, str],
) -> Iterator[Cause]:
    cycle = active.cycle
    loose = demand.links - links_in_work(assignments) - listed.keys()
    if loose:
        loose -= _never_approved(cycle, demand)
    shut = {link for link in loose if obstacle(network, link) not in (None, Reason.DRY)}
    newly_closed = network.closed - set(active.closures)
    # One for each link, so that reopening some of them makes no new cause.
    for link in sorted(shut | (newly_closed if newly_closed and _detours(active.pk) else set())):
        yield Kind.CLOSURE, f"{active.pk}:{link}"
    if loose - shut:
        misses = Miss.objects.filter(cycle=cycle, link__in=loose).count()
        yield Kind.MISSED, f"{_key(active, loose - shut)}:{misses}"
    reopened = set(active.closures) - network.closed
    if reopened and {Reason.CLOSED, Reason.UNREACHABLE} & set(listed.values()):
        yield Kind.MISSED, _key(active, reopened)


@prepared
def _detours(plan_id: int) -> QuerySet[Revision, int]:
    detours = Revision.objects.filter(plan=plan_id, why=Revision.Why.DETOUR)
    return detours.values_list("pk", flat=True)


def _ban_is_over(active: Plan, network: Network, link: int, moment: datetime) -> bool:
    """Whether the ban for which the plan left the link out has been lifted, or its hours ended."""
    ended = any(
        active.created_at < end <= moment for _start, end in ban_spans(network, link, moment)
    )
    return (ended or link not in network.dry_hours) and not banned_throughout(
        network, link, moment, moment
    )


def _never_approved(cycle: Cycle, demand: Demand) -> set[int]:
    """Links that only a hotspot asks for, whose own proposal is waiting or was rejected."""
    lists = cycle.plans.filter(state__in=Plan.APPROVED).values_list("causes", flat=True)
    approved = {tuple(cause) for causes in lists for cause in causes}
    waiting = {link for link, hotspot in demand.hotspots.items() if hotspot.cause not in approved}
    return waiting - demand.fixed


def _key(active: Plan, links: set[int] | frozenset[int]) -> str:
    return f"{active.pk}:{len(links)}:{sum(links)}"


def _trouble(
    assignment: Assignment, network: Network, moment: datetime, *, alone: bool
) -> str | None:
    if assignment.work and not assignment.truck.in_service:
        return Kind.BREAKDOWN
    if not assignment.work or moment < assignment.leaves_at:
        return None
    if assignment.unacknowledged(moment):
        given = links_in_work([assignment]) - pending_sprays(assignment)
        return Kind.UNACKNOWLEDGED if given or assignment.never_left else None
    settled = assignment.in_sync and assignment.within_reach(moment)
    if not settled or assignment.to_spray < LEAST_WORK_M:
        return None
    # With water points, it is sent to one and keeps its streets.
    if assignment.short_of_water and not network.water_points:
        return Kind.LOW_WATER
    allowed = max(LEAST_DELAY, timedelta(minutes=assignment.cycle.zone.balance_minutes))
    behind = assignment.finishes_at - assignment.due_at > allowed
    return Kind.BEHIND if behind and not alone else None


def _of_new_water(
    active: Plan, assignments: list[Assignment], network: Network, moment: datetime
) -> Iterator[Cause]:
    left_alone = Options.read(active.options).leave_alone
    ready = [
        a
        for a in assignments
        if a.truck.in_service and a.within_reach(moment) and not a.stranded
        if a.truck_id not in left_alone
    ]
    trucks = {a.truck_id for a in ready} | {s.truck.pk for s in spare_trucks(network.zone, moment)}
    for truck_id in sorted(trucks - set(active.trucks_offered)):
        yield Kind.AVAILABLE, f"{truck_id}:{active.pk}"

    expected = dict(active.routes.values_list("truck", "litres_left"))
    refills = TankLevel.objects.filter(refill=True, at__gte=active.cycle.starts_at)
    for assignment in [] if network.water_points else ready:
        gained = assignment.litres - assignment.litres_needed - expected.get(assignment.truck_id, 0)
        fuller = assignment.in_sync and gained > REFILL_SHARE * assignment.truck.tank_litres
        if fuller and (refill := refills.filter(truck=assignment.truck_id).order_by("at").last()):
            yield Kind.REFILL, str(refill.pk)
