"""Fits an approved plan to where the trucks are now, or finds that they have outrun it."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from fleet.models import Truck
from fleet.prepared import prepared
from routing.models import Assignment, Plan, Route
from routing.network.streets import Network
from routing.planning.demand import demand_of
from routing.planning.situation import in_service
from routing.progress.stretch import Stretch, stretch_of
from routing.push.courses import Course, lay_course
from routing.push.reconnecting import LEAD_S
from routing.steps import Step, read_steps, sprays

# "Clearly more" is both of these: a share of the plan's distance, and metres for each truck.
DEARER_SHARE, DEARER_M = 0.1, 400


class Outdated(Exception):
    """The plan no longer fits. The text says why."""

    def __init__(self, why: str, *, outrun: bool = False) -> None:
        super().__init__(why)
        self.outrun = outrun


@dataclass
class Fitted:
    truck: Truck
    route: Route | None  # None for a truck that the plan counts out
    assignment: Assignment | None  # None for a truck that the plan calls out
    stretch: Stretch
    course: Course | None = None


def fit_plan(
    plan: Plan, assignments: list[Assignment], network: Network, moment: datetime
) -> list[Fitted]:
    """One entry for each truck, but for those that keep their routes."""
    routes = {route.truck_id: route for route in _routes_of(plan.pk)}
    fitted = []
    for assignment in assignments:
        route = routes.pop(assignment.truck_id, None)
        if route is None or not route.kept:
            stretch = stretch_of(assignment, network, moment, seconds=LEAD_S)
            fitted.append(Fitted(assignment.truck, route, assignment, stretch))
    for route in routes.values():
        waits = max(0, (route.leaves_at - moment).total_seconds())
        stretch = Stretch(route.litres + route.litres_left, waits)
        fitted.append(Fitted(route.truck, route, None, stretch))

    wanted = demand_of(plan.cycle).links
    for entry in fitted:
        if entry.route and in_service(entry.truck):
            wanted -= entry.stretch.sprays
    for entry in fitted:
        _lay(entry, network, wanted)
    _check_distance(fitted, network)
    return fitted


@prepared
def _routes_of(plan_id: int) -> QuerySet[Route]:
    routes = Route.objects.filter(plan=plan_id).select_related("truck", "depot")
    return routes.defer("steps_before", "arrivals")


def _lay(entry: Fitted, network: Network, wanted: set[int]) -> None:
    steps: list[Step] = read_steps(entry.route.steps) if entry.route else []
    work = [step for step in sprays(steps) if step.link in wanted]
    names = {"truck": entry.truck}
    if work and not in_service(entry.truck):
        raise Outdated(_("%(truck)s is no longer in service.") % names)
    if entry.assignment is None and entry.truck.assignments.filter(open=True).exists():
        raise Outdated(_("%(truck)s has been sent out in another zone.") % names)
    depot = (entry.assignment or entry.route or entry.truck).depot
    entry.course = lay_course(network, entry.stretch, work, network.depot_node(depot), steps)
    if entry.course is None and work:
        raise Outdated(_("Closed streets now cut %(truck)s off.") % names)
    if entry.course and entry.course.out_of_water:
        raise Outdated(_("%(truck)s no longer has the water for it.") % names, outrun=True)


def _check_distance(fitted: list[Fitted], network: Network) -> None:
    planned = extra = 0.0
    for entry in fitted:
        if entry.route and entry.course:
            stretch = entry.stretch
            since = entry.assignment.driven - entry.route.driven_before if entry.assignment else 0
            rest = network.metres(stretch.ahead + entry.course.onward) - stretch.behind
            planned += entry.route.distance
            extra += since + rest - entry.route.distance
    if extra > max(DEARER_SHARE * planned, DEARER_M * len(fitted)):
        words = _("From where the trucks are now, it would take %(km).1f km more than proposed.")
        raise Outdated(words % {"km": extra / 1000}, outrun=True)
