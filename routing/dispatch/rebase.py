"""Fits an approved plan to where the trucks are now, or finds that they have outrun it."""

from dataclasses import dataclass
from datetime import datetime

from django.utils.translation import gettext as _

from fleet.models import Truck
from routing.dispatch.frozen_prefix import FrozenPrefix, frozen_prefix
from routing.dispatch.rerouting import LEAD_S
from routing.dispatch.revisions import ConnectedRoute, connect_sprays
from routing.models import Assignment, Plan, Route
from routing.network.steps import Step, read_steps, sprays
from routing.network.streets import Network

# "Clearly more" is both of these: a share of the plan's distance, and metres for each truck.
DEARER_SHARE, DEARER_M = 0.1, 400


class Outdated(Exception):
    """The plan no longer fits. The text says why."""

    def __init__(self, why: str, *, outrun: bool = False) -> None:
        super().__init__(why)
        self.outrun = outrun


@dataclass
class Rebased:
    truck: Truck
    route: Route | None  # None for a truck that the plan counts out
    assignment: Assignment | None  # None for a truck that the plan calls out
    prefix: FrozenPrefix
    connected: ConnectedRoute | None = None


def rebase_plan(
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
        prefix = FrozenPrefix(route.litres + route.litres_left, waits)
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
    entry.connected = connect_sprays(network, entry.prefix, work, network.depot_node(depot), steps)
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
