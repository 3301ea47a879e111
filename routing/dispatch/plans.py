"""Rebases an approved plan onto where the trucks are now, and sends each truck its part."""

from dataclasses import asdict, dataclass
from datetime import datetime, timedelta

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from common.clock import now
from fleet.models import TankLevel, Truck
from routing.dispatch.connecting import ConnectedRoute, connect_sprays
from routing.dispatch.frozen_prefix import FrozenPrefix, frozen_prefix
from routing.dispatch.rerouting import LEAD_S, keep_work_of
from routing.dispatch.revisions import revision_for, send_revisions
from routing.locks import save_assignments
from routing.models import Assignment, Plan, Revision, Route
from routing.network.steps import Step, links_sprayed, read_steps, refills_in, sprays
from routing.network.streets import Network
from routing.network.track import Track
from routing.network.zones import network_of
from routing.progress.evidence import Tally
from routing.progress.route_progress import followed_track, pending_sprays

# A plan goes stale if rebasing adds more than this share of it, and than these metres a truck.
DEARER_SHARE, DEARER_M = 0.1, 400


class Outdated(Exception):
    """The plan no longer fits. The text says why."""

    def __init__(self, why: str, *, outrun: bool = False) -> None:
        super().__init__(why)
        self.outrun = outrun


@dataclass
class Rebased:
    """One truck's part of the plan, from where the truck is now."""

    truck: Truck
    route: Route | None  # None for a truck that the plan gives no route
    assignment: Assignment | None  # None for a truck that is not yet on the road
    prefix: FrozenPrefix
    connected: ConnectedRoute | None = None


def dispatch_plan(plan: Plan, assignments: list[Assignment], demanded: set[int]) -> None:
    """Give each truck its work and send its route, leaving out links no longer `demanded`.

    Raises Outdated, with nothing changed, if the plan cannot be driven from where the trucks are.
    """
    network, moment = network_of(plan.cycle.zone), now()
    rebased = _rebase(plan, assignments, demanded, network, moment)
    changed = {entry.truck.pk for entry in rebased}
    try:
        with transaction.atomic():
            _send_to_trucks_on_road(rebased, plan, network)
            for entry in rebased:
                route, connected = entry.route, entry.connected
                if not entry.assignment and route and connected and connected.onward:
                    send_out(route, connected, network, moment)
            for assignment in assignments:
                if assignment.truck_id not in changed:
                    _keep_route(assignment)
            save_assignments(assignments)
    except IntegrityError as error:
        raise Outdated(_("One of its trucks has been sent out in another zone.")) from error
    if not assignments:
        leaves = plan.routes.values_list("leaves_at", flat=True)
        plan.cycle.starts_at = max(moment, min(leaves, default=moment))
        plan.cycle.save(update_fields=["starts_at"])


def _rebase(
    plan: Plan,
    assignments: list[Assignment],
    demanded: set[int],
    network: Network,
    moment: datetime,
) -> list[Rebased]:
    """Connect each truck's planned sprays to where it is, unless the plan keeps its route."""
    stored = plan.routes.select_related("truck", "depot").defer("steps_before", "arrivals")
    routes = {route.truck_id: route for route in stored}
    rebased = []
    for assignment in assignments:
        route = routes.pop(assignment.truck_id, None)
        if route is None or not route.kept:
            prefix = frozen_prefix(assignment, network, moment, seconds=LEAD_S)
            rebased.append(Rebased(assignment.truck, route, assignment, prefix))
    for route in routes.values():
        waits = max(0, (route.leaves_at - moment).total_seconds())
        taken_on = sum(refill.litres for refill in refills_in(read_steps(route.steps)))
        litres = min(route.litres + route.litres_left - taken_on, route.truck.tank_litres)
        prefix = FrozenPrefix(litres, waits)
        rebased.append(Rebased(route.truck, route, None, prefix))

    wanted = set(demanded)
    for entry in rebased:
        if entry.route and entry.truck.in_service:
            wanted -= entry.prefix.sprays
    for entry in rebased:
        _connect(entry, network, wanted)
    _check_distance(rebased, network)
    return rebased


def _connect(entry: Rebased, network: Network, wanted: set[int]) -> None:
    steps: list[Step] = read_steps(entry.route.steps) if entry.route else []
    work = [step for step in sprays(steps) if step.link in wanted]
    names = {"truck": entry.truck}
    if work and not entry.truck.in_service:
        raise Outdated(_("%(truck)s is no longer in service.") % names)
    if entry.assignment is None and entry.truck.assignments.filter(open=True).exists():
        raise Outdated(_("%(truck)s has been sent out in another zone.") % names)
    depot = (entry.assignment or entry.route or entry.truck).depot
    entry.connected = connect_sprays(
        network, entry.prefix, work, network.depot_node(depot), steps, tank=entry.truck.tank_litres
    )
    if entry.connected is None and work:
        raise Outdated(_("Closed streets now cut %(truck)s off.") % names)
    if entry.connected and entry.connected.out_of_water:
        raise Outdated(_("%(truck)s no longer has the water for it.") % names, outrun=True)


def _check_distance(rebased: list[Rebased], network: Network) -> None:
    planned = extra = 0.0
    for entry in rebased:
        if entry.route and entry.connected:
            prefix = entry.prefix
            since = entry.assignment.driven - entry.route.driven_before if entry.assignment else 0
            rest = network.metres(prefix.ahead + entry.connected.onward) - prefix.behind
            planned += entry.route.distance
            extra += since + rest - entry.route.distance
    if extra > max(DEARER_SHARE * planned, DEARER_M * len(rebased)):
        words = _("From where the trucks are now, it would take %(km).1f km more than proposed.")
        raise Outdated(words % {"km": extra / 1000}, outrun=True)


def _send_to_trucks_on_road(rebased: list[Rebased], plan: Plan, network: Network) -> None:
    revisions = {
        assignment: revision_for(
            assignment, network, connected, plan=plan, why=Revision.Why.APPROVED
        )
        for entry in rebased
        if (assignment := entry.assignment) and (connected := _give_work(entry, assignment))
    }
    send_revisions(list(revisions.values()))
    for assignment, revision in revisions.items():
        assignment.sent, assignment.due_at = revision, revision.finishes_at


def _give_work(entry: Rebased, assignment: Assignment) -> ConnectedRoute | None:
    """Set the truck's work. Returns its route, if the tablet needs to be told of it."""
    connected, had_work = entry.connected, bool(assignment.work)
    assignment.stranded, assignment.cut = connected is None, []
    if connected:
        keep_work_of(assignment, connected)
    if entry.route is None or connected is None:
        assignment.work = []
    if connected and (had_work or assignment.work or (entry.route and connected.steps)):
        return connected
    return None


def _keep_route(assignment: Assignment) -> None:
    """The truck's work is again that of the route which it last acknowledged."""
    ahead = pending_sprays(assignment)
    steps = {step.link: step for step in sprays(followed_track(assignment).steps)[::-1]}
    assignment.work = [step for link, step in steps.items() if link in ahead][::-1]
    assignment.sent, assignment.due_at = assignment.followed, assignment.finishes_at
    assignment.cut = []


def send_out(route: Route, connected: ConnectedRoute, network: Network, moment: datetime) -> None:
    """Put a truck that is at its depot on the road, with its first revision of the cycle."""
    truck, track, litres = route.truck, Track(network, connected.steps), connected.prefix.litres
    leaves_at = max(moment, route.leaves_at)
    finishes_at = leaves_at + timedelta(seconds=track.seconds(0))
    revision = Revision(
        truck_id=truck.pk,
        plan=route.plan,
        why=Revision.Why.APPROVED,
        steps=connected.steps,
        added=sorted(links_sprayed(connected.steps)),
        finishes_at=finishes_at,
    )
    send_revisions([revision])
    TankLevel.objects.update_or_create(
        truck=truck, at=moment, source=TankLevel.Source.DEPOT, defaults={"litres": round(litres, 3)}
    )
    Assignment.objects.create(
        cycle_id=route.plan.cycle_id,
        truck=truck,
        depot=route.depot,
        route_name=route.name,
        colour=route.colour,
        leaves_at=leaves_at,
        work=sprays(connected.steps),
        sent=revision,
        followed=revision,
        position_at=moment,
        tally=asdict(Tally(0, moment.timestamp())),
        matched_until=moment,
        litres=litres,
        litres_needed=track.litres_needed(0),
        next_refill_at=leaves_at + timedelta(seconds=track.seconds(0, track.refills[0].position))
        if track.refills
        else None,
        to_spray=track.sprayed(0),
        finishes_at=finishes_at,
        due_at=finishes_at,
    )
