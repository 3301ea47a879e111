"""Everything that one solve starts from, read at one moment under the zone's lock."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.db.models import Count

from fleet.clock import now
from fleet.models import Depot, Truck
from fleet.rows import save_rows
from routing.hotspots.settling import settle_hotspots
from routing.locks import lock_assignments
from routing.models import Assignment, Cycle, Miss, Plan, Reason
from routing.network.check import SPILL_LITRES
from routing.network.streets import Network
from routing.network.zones import network_of
from routing.planning.current import active_plan
from routing.planning.demand import Demand, demand_of, left_over_before, obstacle, reasons_in
from routing.planning.fleet_size import Spare, in_order_of_use, spare_trucks
from routing.planning.options import Options
from routing.progress.following import catch_up_all, followed_track
from routing.progress.stretch import Stretch, leads_home, never_left, stretch_of, unjudged_sprays

MOST_MISSES = 3
# The share of each tank that a replan leaves unplanned, since levels are estimates.
MARGIN = 0.02
LONGEST_LEAD_S = 600
MORE_WATER = {Plan.Cause.REFILL, Plan.Cause.JOINED, Plan.Cause.AVAILABLE, Plan.Cause.SUPERVISOR}


@dataclass
class Starter:
    """A truck that the solver may give work."""

    truck: Truck
    depot: Depot
    stretch: Stretch
    capacity: float
    assignment: Assignment | None = None
    standby: bool = False
    planned: list[int] = field(default_factory=list)


@dataclass
class Situation:
    plan: Plan
    options: Options
    network: Network
    moment: datetime
    demand: Demand
    assignments: list[Assignment]
    left_over: set[int]
    starters: list[Starter] = field(default_factory=list)
    kept: list[Assignment] = field(default_factory=list)
    spares: list[Spare] = field(default_factory=list)
    wanted: set[int] = field(default_factory=set)  # links for the solver to place
    shelved: set[int] = field(default_factory=set)  # those of them that already lacked water
    listed: dict[int, str] = field(default_factory=dict)  # links that it is not asked to place

    @property
    def cycle(self) -> Cycle:
        return self.plan.cycle

    @property
    def is_replan(self) -> bool:
        return bool(self.assignments)


def bring_up_to_date(cycle: Cycle) -> list[Assignment]:
    """Lock the cycle's trucks, and take in their latest pings."""
    assignments = lock_assignments(cycle_id=cycle.pk)
    halted = [a for a in assignments if a.off_route_since or not in_service(a.truck)]
    catch_up_all(assignments, final=halted)
    save_rows(assignments)
    settle_hotspots(cycle.zone_id)
    return assignments


def in_service(truck: Truck) -> bool:
    return truck.status == Truck.Status.IN_SERVICE


def read_situation(plan: Plan) -> Situation:
    cycle = plan.cycle
    assignments = bring_up_to_date(cycle)
    situation = Situation(
        plan=plan,
        options=Options.read(plan.options),
        network=network_of(cycle.zone),
        moment=now(),
        demand=demand_of(cycle),
        assignments=assignments,
        left_over=left_over_before(cycle),
    )
    taken: set[int] = set()
    lead = _lead_seconds(plan)
    for assignment in assignments:
        taken |= _place_truck(situation, assignment, lead)
    spares = spare_trucks(cycle.zone, situation.moment)
    _sort_links(situation, situation.demand.links - taken, standby=bool(spares))
    _note_planned(situation)
    leaves_at = max(situation.moment, cycle.starts_at)
    situation.spares = in_order_of_use(spares, situation.network, situation.wanted, leaves_at)
    return situation


def _lead_seconds(plan: Plan) -> float:
    """The zone's own, or as long as the last proposal waited if the trucks outran it."""
    lead = plan.cycle.zone.handover_seconds
    last = plan.cycle.plans.filter(number__lt=plan.number, outrun=True, state=Plan.State.STALE)
    decided = plan.cycle.plans.filter(state__in=Plan.APPROVED).values_list("number", flat=True)
    outrun = last.filter(number__gt=max(decided, default=0)).first()
    if outrun and outrun.decided_at and outrun.proposed_at:
        waited = (outrun.decided_at - outrun.proposed_at).total_seconds()
        return max(lead, min(waited + lead, LONGEST_LEAD_S))
    return lead


def _place_truck(situation: Situation, assignment: Assignment, lead: float) -> set[int]:
    """Make it a starter, keep it as it is, or count it out. Returns the links that it holds."""
    network, moment, truck = situation.network, situation.moment, assignment.truck
    absent = never_left(assignment) and not assignment.within_reach(moment)
    if absent or not in_service(truck):
        return set()
    if truck.pk in situation.options.leave_alone:
        situation.kept.append(assignment)
        return unjudged_sprays(assignment)
    if not assignment.within_reach(moment):
        situation.kept.append(assignment)
        return unjudged_sprays(assignment) - _late_for(situation, assignment)
    stretch = stretch_of(assignment, network, moment, seconds=lead)
    if not leads_home(network, stretch.steps, network.depot_node(assignment.depot)):
        return set()
    situation.starters.append(Starter(truck, assignment.depot, stretch, stretch.litres, assignment))
    return stretch.sprays


def _late_for(situation: Situation, assignment: Assignment) -> set[int]:
    """Hotspot links that a truck out of reach will be late for, so that another should go."""
    track, hotspots = followed_track(assignment), situation.demand.hotspots
    return {
        step.link
        for step, start in zip(track.steps, track.starts, strict=False)
        if step.serve and step.link in hotspots and start > assignment.position
        if assignment.position_at + timedelta(seconds=track.seconds(assignment.position, start))
        > hotspots[step.link].deadline
    }


def _sort_links(situation: Situation, links: set[int], *, standby: bool) -> None:
    plan, demand = situation.plan, situation.demand
    causes = {cause for cause, _about in plan.causes}
    misses = Miss.objects.filter(cycle=plan.cycle).values("link").annotate(times=Count("pk"))
    hopeless = {row["link"] for row in misses.filter(times__gte=MOST_MISSES)}
    active = active_plan(plan.cycle)
    before = reasons_in(active.unserved) if active else {}

    situation.listed = dict.fromkeys(demand.recent - demand.hotspots.keys(), Reason.RECENT)
    for link in links:
        shelved = before.get(link) == Reason.NO_WATER and link not in demand.hotspots
        if reason := obstacle(situation.network, link):
            situation.listed[link] = reason
        elif link in hopeless and Plan.Cause.SUPERVISOR not in causes:
            situation.listed[link] = Reason.MISSED
        elif shelved and not standby and not causes & MORE_WATER:
            # Or it would drink the reserve that is there for hotspots.
            situation.listed[link] = Reason.NO_WATER
        else:
            situation.wanted.add(link)
            situation.shelved |= {link} if shelved else set()


def _note_planned(situation: Situation) -> None:
    free = set(situation.wanted)
    for starter in situation.starters:
        work = starter.assignment.work if starter.assignment else []
        starter.planned = [step[0] for step in work if step[0] in free]
        free -= set(starter.planned)
        # The margin never takes away work that the truck can do.
        has = sum(map(situation.network.water, starter.planned)) + SPILL_LITRES / 4
        spare = starter.capacity - MARGIN * starter.truck.tank_litres
        starter.capacity = max(spare, min(has, starter.capacity))
