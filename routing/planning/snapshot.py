"""What one solve starts from, read at one moment under the zone's lock."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.db.models import Count

from common.clock import now
from fleet.models import Depot, Truck
from routing.dispatch.frozen_prefix import FrozenPrefix, frozen_prefix, leads_home
from routing.dispatch.refills import margin
from routing.models import Assignment, Cycle, Link, Miss, Plan, Reason
from routing.network.check import SPILL_LITRES
from routing.network.dry_streets import banned_throughout
from routing.network.streets import Network
from routing.network.zones import network_of
from routing.planning.demand import (
    SHORTAGES,
    Demand,
    demand_of,
    left_over_before,
    obstacle,
    reasons_in,
)
from routing.planning.fleet_size import Spare, in_order_of_use, spare_trucks
from routing.planning.options import Options
from routing.planning.programmes import Timetable
from routing.planning.standing import KnownRoute
from routing.planning.time_limits import curfew_after, longest_cycle
from routing.progress.passes import bring_up_to_date
from routing.progress.route_progress import followed_track, pending_sprays

MOST_MISSES = 3
LONGEST_LEAD_S = 600
MORE_WATER = {
    Plan.Cause.REFILL,
    Plan.Cause.JOINED,
    Plan.Cause.AVAILABLE,
    Plan.Cause.SUPERVISOR,
    Plan.Cause.WATER_POINT,
}
# The solver times every refill as a whole tankful, so a route in force seems a little longer to it.
OVERTIME_GRACE = timedelta(minutes=5)


@dataclass
class Candidate:
    """A truck that the solver may give work."""

    truck: Truck
    depot: Depot
    prefix: FrozenPrefix
    capacity: float  # the water that may be planned before any refill
    assignment: Assignment | None = None
    standby: bool = False
    planned: list[int] = field(default_factory=list)
    known: KnownRoute | None = None  # the route that it should keep to as far as it can


@dataclass
class Snapshot:
    plan: Plan
    options: Options
    network: Network
    moment: datetime
    demand: Demand
    assignments: list[Assignment]
    left_over: set[int]
    candidates: list[Candidate] = field(default_factory=list)
    kept: list[Assignment] = field(default_factory=list)  # trucks whose routes stay as they are
    spares: list[Spare] = field(default_factory=list)
    wanted: set[int] = field(default_factory=set)  # links for the solver to place
    lacked_water: set[int] = field(default_factory=set)  # left out by the plan in force
    listed: dict[int, str] = field(default_factory=dict)  # left out beforehand, with why
    next_start: datetime | None = None  # the start time after that of a scheduled cycle
    rationed: bool = False  # not all can be sprayed, so fixed demand has a price for leaving out
    ties: dict[int, int] = field(default_factory=dict)  # the truck that each link must go to
    # The links that each truck had, near which a new patch is laid out for it.
    had: dict[int, set[int]] = field(default_factory=dict)
    usual: bool = False  # it stands for any day, and its routes are to be the standing ones
    by_hand: bool = False  # the known routes are a proposal's, and only what was asked may change

    @property
    def cycle(self) -> Cycle:
        return self.plan.cycle

    @property
    def is_replan(self) -> bool:
        return bool(self.assignments)

    @property
    def required(self) -> set[int]:
        """The wanted links for which another truck would be sent out."""
        return self.wanted - self.demand.make_up

    @property
    def urgent(self) -> set[int]:
        """The wanted links that should be sprayed early."""
        return self.wanted & (self.demand.hotspots.keys() | self.left_over)

    @property
    def has_known_routes(self) -> bool:
        return any(candidate.known for candidate in self.candidates)

    def seconds_allowed(self, candidate: Candidate) -> float | None:
        """From now until the truck must be back. Only a full cycle with refills has a limit."""
        zone = self.network.zone
        if not self.network.water_points or self.cycle.callout:
            return None
        leaves_at = self.moment + timedelta(seconds=candidate.prefix.seconds)
        start = self.cycle.starts_at if self.is_replan else leaves_at
        until_next = None
        if self.next_start and self.cycle.scheduled_for:
            # A cycle that leaves very late is not squeezed to nothing. The next one waits for it.
            until_next = max(
                self.next_start - start, (self.next_start - self.cycle.scheduled_for) / 2
            )
        back_by = start + longest_cycle(zone, until_next)
        if candidate.assignment:
            # A truck that is late, or was sent to water, keeps the streets that it has.
            due = max(candidate.assignment.finishes_at, candidate.assignment.sent.finishes_at)
            back_by = max(back_by, due + OVERTIME_GRACE)
        if self.is_replan and self.wanted & self.demand.hotspots.keys():
            # Dust that is confirmed late in a cycle has its window, and as long for the way home.
            back_by = max(back_by, self.moment + 2 * timedelta(minutes=zone.window_minutes))
        if self.cycle.scheduled_for or not self.usual:
            back_by = min(back_by, curfew_after(zone, start) or back_by)
        return max(0, (back_by - self.moment).total_seconds())


def take_snapshot(plan: Plan) -> Snapshot:
    """Record the trucks' progress and read what the solve needs, under the zone's lock."""
    cycle = plan.cycle
    assignments = bring_up_to_date(cycle)
    snapshot = Snapshot(
        plan=plan,
        options=Options.read(plan.options),
        network=network_of(cycle.zone),
        moment=now(),
        demand=demand_of(cycle),
        assignments=assignments,
        left_over=left_over_before(cycle),
    )
    if cycle.scheduled_for and snapshot.network.water_points:
        slots = Timetable.around(cycle.zone, snapshot.moment).slots(cycle.scheduled_for, (0, 1))
        snapshot.next_start = next((s.at for s in slots if s.at > cycle.scheduled_for), None)
    taken: set[int] = set()
    lead = _lead_seconds(plan)
    for assignment in assignments:
        taken |= _place_truck(snapshot, assignment, lead)
    spares = spare_trucks(cycle.zone, snapshot.moment)
    _sort_links(snapshot, snapshot.demand.links - taken, standby=bool(spares))
    _note_planned(snapshot)
    snapshot.ties = _ties(snapshot)
    leaves_at = max(snapshot.moment, cycle.starts_at)
    snapshot.spares = in_order_of_use(spares, snapshot.network, snapshot.wanted, leaves_at)
    if snapshot.is_replan or cycle.callout:
        # A tablet has its route at once, where a sheet must be printed and carried out.
        snapshot.spares.sort(key=lambda spare: spare.truck.on_paper)
    return snapshot


def _lead_seconds(plan: Plan) -> float:
    """How much driving to freeze: the zone's time, plus the wait of a proposal that was outrun."""
    lead = plan.cycle.zone.handover_seconds
    last = plan.cycle.plans.filter(number__lt=plan.number, outrun=True, state=Plan.State.STALE)
    decided = plan.cycle.plans.filter(state__in=Plan.APPROVED).values_list("number", flat=True)
    outrun = last.filter(number__gt=max(decided, default=0)).first()
    if outrun and outrun.decided_at and outrun.proposed_at:
        waited = (outrun.decided_at - outrun.proposed_at).total_seconds()
        return max(lead, min(waited + lead, LONGEST_LEAD_S))
    return lead


def _place_truck(snapshot: Snapshot, assignment: Assignment, lead: float) -> set[int]:
    """Make the truck a candidate, keep its route, or drop it. Returns the links that it keeps."""
    network, moment, truck = snapshot.network, snapshot.moment, assignment.truck
    absent = assignment.never_left and not assignment.within_reach(moment)
    if absent or not truck.in_service:
        return set()
    if truck.pk in snapshot.options.leave_alone:
        snapshot.kept.append(assignment)
        return pending_sprays(assignment)
    if not assignment.within_reach(moment):
        snapshot.kept.append(assignment)
        return pending_sprays(assignment) - _late_for(snapshot, assignment)
    prefix = frozen_prefix(assignment, network, moment, seconds=lead)
    if not leads_home(network, prefix.steps, network.depot_node(assignment.depot)):
        return set()
    snapshot.candidates.append(
        Candidate(truck, assignment.depot, prefix, prefix.litres, assignment)
    )
    return prefix.sprays


def _late_for(snapshot: Snapshot, assignment: Assignment) -> set[int]:
    """Hotspot links that a truck out of reach will not serve in time, so that another should go."""
    track, hotspots = followed_track(assignment), snapshot.demand.hotspots
    since = max(assignment.position_at, assignment.leaves_at)
    arrivals = track.arrivals(assignment.position, refilled_to=assignment.refilled_to)
    late = set()
    for link in arrivals.keys() & hotspots.keys():
        at, hotspot = since + timedelta(seconds=arrivals[link]), hotspots[link]
        # Nothing may show where a truck on paper is, so it is taken to keep to its times.
        gone_by = assignment.truck.on_paper and at < hotspot.received_at
        if gone_by or (arrivals[link] > 0 and at > hotspot.deadline):
            late.add(link)
    return late


def _sort_links(snapshot: Snapshot, links: set[int], *, standby: bool) -> None:
    plan, demand = snapshot.plan, snapshot.demand
    causes = {cause for cause, _about in plan.causes}
    misses = Miss.objects.filter(cycle=plan.cycle).values("link").annotate(times=Count("pk"))
    hopeless = {row["link"] for row in misses.filter(times__gte=MOST_MISSES)}
    active = Plan.active_in(plan.cycle)
    before = reasons_in(active.unserved) if active else {}

    snapshot.listed = dict.fromkeys(demand.recent - demand.hotspots.keys(), Reason.RECENT)
    for link in links:
        lacked_water = before.get(link) in SHORTAGES and link not in demand.hotspots
        if reason := obstacle(snapshot.network, link):
            snapshot.listed[link] = reason
        elif _stays_dry(snapshot, link):
            snapshot.listed[link] = Reason.DRY
        elif link in hopeless and Plan.Cause.SUPERVISOR not in causes:
            snapshot.listed[link] = Reason.MISSED
        elif lacked_water and (link in demand.make_up or not (standby or causes & MORE_WATER)):
            # A link dropped for lack of water stays dropped until more water arrives.
            # Planning it again now would use up the reserve that is kept for hotspots.
            snapshot.listed[link] = before[link]
        else:
            snapshot.wanted.add(link)
            snapshot.lacked_water |= {link} if lacked_water else set()


def _stays_dry(snapshot: Snapshot, link: int) -> bool:
    """Whether its dry hours leave no time for it. Those that may are judged on the routes."""
    if link not in snapshot.network.dry_hours:
        return False
    zone, start = snapshot.network.zone, max(snapshot.moment, snapshot.cycle.starts_at)
    minutes = zone.cycle_minutes if link in snapshot.demand.fixed else zone.window_minutes
    return banned_throughout(snapshot.network, link, start, start + timedelta(minutes=minutes))


def _ties(snapshot: Snapshot) -> dict[int, int]:
    """What a supervisor has given a truck by hand in this cycle stays with it too."""
    tied = Link.objects.current().filter(zone=snapshot.cycle.zone_id).exclude(tied_to=None)
    active, options = Plan.active_in(snapshot.cycle), snapshot.options
    earlier = Options.read(active.options).given if active else ()
    ties = dict([*tied.values_list("pk", "tied_to"), *earlier, *options.ties, *options.given])
    # Dust goes to whichever truck is there first, unless this very plan is told otherwise.
    free = snapshot.demand.hotspots.keys() - dict(options.given).keys()
    return {link: truck for link, truck in ties.items() if truck and link not in free}


def _note_planned(snapshot: Snapshot) -> None:
    free = set(snapshot.wanted)
    for candidate in snapshot.candidates:
        work = candidate.assignment.work if candidate.assignment else []
        candidate.planned = [step[0] for step in work if step[0] in free]
        free -= set(candidate.planned)
        # Keep the margin only if the truck can still do the work that it has.
        has = sum(map(snapshot.network.water, candidate.planned)) + SPILL_LITRES / 4
        spare = candidate.capacity - margin(snapshot.network, candidate.truck.tank_litres)
        if snapshot.network.water_points:
            # Its work up to its next refill, which the plan in force has allowed for.
            has = min(has, _water_before_refill(candidate) + SPILL_LITRES / 4)
        candidate.capacity = max(spare, min(has, candidate.capacity))


def _water_before_refill(candidate: Candidate) -> float:
    if candidate.assignment is None or candidate.prefix.base is None:
        return 0
    track = followed_track(candidate.assignment)
    handover = float(track.starts[len(candidate.prefix.steps)])
    return track.litres_needed(handover, handover)
