"""What one solve starts from, read at one moment under the zone's lock, and its solver instance."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Count

from common.clock import now
from fleet.models import Depot, Truck
from routing.dispatch.frozen_prefix import FrozenPrefix, frozen_prefix, leads_home
from routing.models import Assignment, Cycle, Miss, Plan, Reason
from routing.network.check import SPILL_LITRES
from routing.network.streets import Network
from routing.network.zones import network_of
from routing.planning.demand import Demand, demand_of, left_over_before, obstacle, reasons_in
from routing.planning.fleet_size import Spare, in_order_of_use, spare_trucks
from routing.planning.options import Options
from routing.progress.passes import bring_up_to_date
from routing.progress.route_progress import followed_track, pending_sprays

MOST_MISSES = 3
# The share of each tank that a replan leaves unplanned, since levels are estimates.
MARGIN = 0.02
LONGEST_LEAD_S = 600
MORE_WATER = {Plan.Cause.REFILL, Plan.Cause.JOINED, Plan.Cause.AVAILABLE, Plan.Cause.SUPERVISOR}
Document = dict[str, Any]
# Imbalance costs this many times more when a truck joins, so that it is given a share of the work.
JOINING_WEIGHT = 5


@dataclass
class Candidate:
    """A truck that the solver may give work."""

    truck: Truck
    depot: Depot
    prefix: FrozenPrefix
    capacity: float
    assignment: Assignment | None = None
    standby: bool = False
    planned: list[int] = field(default_factory=list)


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

    @property
    def cycle(self) -> Cycle:
        return self.plan.cycle

    @property
    def is_replan(self) -> bool:
        return bool(self.assignments)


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
    taken: set[int] = set()
    lead = _lead_seconds(plan)
    for assignment in assignments:
        taken |= _place_truck(snapshot, assignment, lead)
    spares = spare_trucks(cycle.zone, snapshot.moment)
    _sort_links(snapshot, snapshot.demand.links - taken, standby=bool(spares))
    _note_planned(snapshot)
    leaves_at = max(snapshot.moment, cycle.starts_at)
    snapshot.spares = in_order_of_use(spares, snapshot.network, snapshot.wanted, leaves_at)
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
    """Hotspot links that a truck out of reach will be late for, so that another should go."""
    track, hotspots = followed_track(assignment), snapshot.demand.hotspots
    return {
        link
        for link, seconds in track.arrivals(assignment.position).items()
        if link in hotspots and seconds > 0
        if assignment.position_at + timedelta(seconds=seconds) > hotspots[link].deadline
    }


def _sort_links(snapshot: Snapshot, links: set[int], *, standby: bool) -> None:
    plan, demand = snapshot.plan, snapshot.demand
    causes = {cause for cause, _about in plan.causes}
    misses = Miss.objects.filter(cycle=plan.cycle).values("link").annotate(times=Count("pk"))
    hopeless = {row["link"] for row in misses.filter(times__gte=MOST_MISSES)}
    active = Plan.active_in(plan.cycle)
    before = reasons_in(active.unserved) if active else {}

    snapshot.listed = dict.fromkeys(demand.recent - demand.hotspots.keys(), Reason.RECENT)
    for link in links:
        lacked_water = before.get(link) == Reason.NO_WATER and link not in demand.hotspots
        if reason := obstacle(snapshot.network, link):
            snapshot.listed[link] = reason
        elif link in hopeless and Plan.Cause.SUPERVISOR not in causes:
            snapshot.listed[link] = Reason.MISSED
        elif lacked_water and not standby and not causes & MORE_WATER:
            # A link dropped for lack of water stays dropped until more water arrives.
            # Planning it again now would use up the reserve that is kept for hotspots.
            snapshot.listed[link] = Reason.NO_WATER
        else:
            snapshot.wanted.add(link)
            snapshot.lacked_water |= {link} if lacked_water else set()


def _note_planned(snapshot: Snapshot) -> None:
    free = set(snapshot.wanted)
    for candidate in snapshot.candidates:
        work = candidate.assignment.work if candidate.assignment else []
        candidate.planned = [step[0] for step in work if step[0] in free]
        free -= set(candidate.planned)
        # Keep the margin only if the truck can still do the work that it has.
        has = sum(map(snapshot.network.water, candidate.planned)) + SPILL_LITRES / 4
        spare = candidate.capacity - MARGIN * candidate.truck.tank_litres
        candidate.capacity = max(spare, min(has, candidate.capacity))


def instance_of(snapshot: Snapshot) -> Document:
    """A `dustline-instance/1` document. Its times are seconds after the snapshot."""
    network, zone = snapshot.network, snapshot.network.zone
    links = {
        street.id: _link(network, street.id)
        for street in network.streets.values()
        if network.is_open(street.id)
    }
    banned_turns = [list(turn) for turn in sorted(network.banned_turns)]
    trucks = [_truck(snapshot, candidate, links, banned_turns) for candidate in snapshot.candidates]
    priorities = _priorities(snapshot)
    for link in snapshot.wanted:
        links[link] |= {"demand": network.water(link), "priority": priorities[link]}
    for link, closes in _deadlines(snapshot).items():
        links[link]["window"] = [0, max(0, round(closes))]
    for entry in links.values():
        if entry.get("opposite") not in links:
            entry.pop("opposite", None)

    instance = {
        "format": "dustline-instance/1",
        "name": str(snapshot.plan.pk),
        "speeds": {"service": zone.spray_kmh, "travel": zone.travel_kmh},
        "max_imbalance": zone.balance_minutes * 60,
        "lateness_weight": zone.lateness_weight,
        "u_turn_cost": zone.u_turn_cost,
        "depots": sorted({truck["depot"] for truck in trucks}),
        "trucks": trucks,
        "links": list(links.values()),
        "banned_turns": [turn for turn in banned_turns if turn[0] in links and turn[2] in links],
        "banned_paths": [list(p) for p in sorted(network.banned_paths) if links.keys() >= set(p)],
    }
    if snapshot.is_replan:
        joining = bool(snapshot.options.joining)
        instance["imbalance_cost"] = zone.imbalance_cost * (JOINING_WEIGHT if joining else 1)
        instance["reassign_cost"] = zone.reassign_cost
    return instance


def _link(network: Network, link_id: int) -> Document:
    street = network.streets[link_id]
    return {
        "id": street.id,
        "from": street.from_node,
        "to": street.to_node,
        "length": street.length,
        "oneway": street.oneway,
        "opposite": street.opposite,
        "demand": 0,
    }


def _truck(
    snapshot: Snapshot, candidate: Candidate, links: dict[int, Document], banned: list[list[int]]
) -> Document:
    """The truck's entry. It adds to `links` and `banned` if the truck needs a dummy start link."""
    network, prefix = snapshot.network, candidate.prefix
    depot_node = network.depot_node(candidate.depot)
    truck: Document = {
        "id": candidate.truck.pk,
        "capacity": candidate.capacity,
        "depot": depot_node,
        "ready": round(prefix.seconds),
        "planned": candidate.planned,
    }
    last = prefix.steps[-1] if prefix.steps else None
    if last and network.allows(last):
        truck["start"] = {"link": last.link, "forward": last.forward}
    elif last or candidate.truck.pk in snapshot.options.joining:
        # The solver starts a truck at the end of a link. A truck on a closed link has none that
        # the solver knows, so it gets a 1 m dummy link to its junction. So does a truck that joins
        # from its depot: with a start link it counts in the balance, and is given a share of work.
        dummy, node = -candidate.truck.pk, network.head(last.way) if last else depot_node
        links[dummy] = {"id": dummy, "from": dummy - 2**62, "to": node, "length": 1, "oneway": True}
        truck["start"] = {"link": dummy, "forward": True}
        banned += [[dummy, *turn[1:]] for turn in banned if last and turn[0] == last.link]
    return truck


def _priorities(snapshot: Snapshot) -> dict[int, int]:
    """When water is short, fixed demand goes before hotspots, and those by severity, then age."""
    demand, cycle = snapshot.demand, snapshot.cycle
    hotspots = sorted(set(demand.hotspots.values()), key=lambda h: (h.severity, -h.pk))
    rank = {hotspot: number for number, hotspot in enumerate(hotspots, 1)}
    fixed = len(rank) + 1

    def priority(link: int) -> int:
        if hotspot := demand.hotspots.get(link):
            left_over = hotspot.received_at < cycle.starts_at
            first = snapshot.options.hotspots_first or left_over or link in demand.fixed
            return rank[hotspot] + (fixed + 1 if first else 0)
        if link in snapshot.lacked_water:
            return 0
        return fixed + (link in snapshot.left_over)

    return {link: priority(link) for link in snapshot.wanted}


def _deadlines(snapshot: Snapshot) -> dict[int, float]:
    """Seconds from now by which links should be sprayed."""
    network, zone, moment = snapshot.network, snapshot.network.zone, snapshot.moment
    deadlines = {}
    if left_over := snapshot.left_over & snapshot.wanted:
        metres = sum(network.streets[link].length for link in left_over)
        # Twice the spraying time leaves room to drive between them.
        seconds = 2 * metres * 3.6 / zone.spray_kmh / len(snapshot.candidates)
        waits = 0.0 if snapshot.is_replan else max(s.prefix.seconds for s in snapshot.candidates)
        begun = (moment - snapshot.cycle.starts_at).total_seconds() if snapshot.is_replan else 0
        due = max(seconds, zone.window_minutes * 60 / 2 - begun) + waits
        deadlines = dict.fromkeys(left_over, due)
    minutes = snapshot.options.window_minutes
    for link in snapshot.wanted & snapshot.demand.hotspots.keys():
        hotspot = snapshot.demand.hotspots[link]
        due_at = hotspot.received_at + timedelta(minutes=minutes) if minutes else hotspot.deadline
        deadlines[link] = (due_at - moment).total_seconds()
    return deadlines
