"""Works out a comparison's three sets of routes, and makes one of them the standing routes."""

import logging
from collections import Counter
from collections.abc import Sequence
from copy import copy
from dataclasses import asdict, replace
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import models, transaction
from django.db.models import F, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.clock import now
from common.db.heartbeat import heartbeat
from common.errors import BadInput, Conflict, Refused
from common.messaging import enqueue
from fleet.models import Truck
from routing.city.streets.source import clean_name, name_key
from routing.comparison.present import PresentRoutes
from routing.comparison.reading import Given
from routing.events import announce_zone
from routing.locks import lock_zone
from routing.models import Comparison, Cycle, Plan, StandingRoutes
from routing.network.steps import links_sprayed
from routing.network.zones import network_of
from routing.planning.calling_out import call_out
from routing.planning.demand import Demand, obstacle
from routing.planning.drafting import routes_in
from routing.planning.figures import figures_of
from routing.planning.fleet_size import Spare, in_order_of_use
from routing.planning.options import Options
from routing.planning.proposals import Watch, draft_plan
from routing.planning.snapshot import Snapshot
from routing.planning.standing import KnownRoute, named, owed_by, read_routes, store_routes
from routing.planning.standing_changes import replan_for
from solver import InstanceError

logger = logging.getLogger(__name__)
State = Comparison.State
TASK = "routing.long.compare"
MOST_ATTEMPTS = 3
# Where no tank or shift is to limit a route, since today's trucks get round somehow.
ENDLESS_LITRES, ENDLESS_MINUTES = 10**7, 10**5


class Variant(models.TextChoices):
    TODAY = "today", gettext_lazy("Today's routes")
    REORDERED = "reordered", gettext_lazy("The same streets in a better order")
    FRESH = "fresh", gettext_lazy("A fresh plan")


@transaction.atomic
def queue_comparison(
    *, standing: StandingRoutes, given: Given, source: str, supervisor: User
) -> Comparison:
    names = {"zone": standing.zone}
    if not owed_by(standing):
        raise BadInput(_("%(zone)s has no streets to spray.") % names)
    if not standing.zone.trucks().filter(status=Truck.Status.IN_SERVICE).exists():
        raise BadInput(_("%(zone)s has no truck that is in service and free.") % names)
    comparison = standing.comparisons.create(
        source=clean_name(source),
        given={"routes": given, "language": translation.get_language()},
        created_at=now(),
        created_by=supervisor,
    )
    enqueue(TASK, comparison.pk)
    return comparison


def run_comparison(comparison_id: int) -> None:
    row = Comparison.objects.filter(pk=comparison_id)
    # Conditional, because a task may be delivered twice.
    if not row.filter(state=State.QUEUED).update(
        state=State.RUNNING, attempts=F("attempts") + 1, touched_at=timezone.now()
    ):
        return
    comparison = row.select_related("standing__zone").get()
    alive = heartbeat(
        lambda: row.update(touched_at=timezone.now()), every=settings.STUCK_SECONDS / 4
    )
    with translation.override(comparison.given["language"]):
        try:
            with alive:
                outcome = _compare(comparison.standing, Given(*comparison.given["routes"]))
        except (Refused, InstanceError) as refusal:
            _end(row, State.FAILED, error=str(refusal))
        except Exception:
            logger.exception("Comparison %s failed", comparison_id)
            _end(row, State.FAILED, error=_("The comparison failed. The server's log says why."))
        else:
            _end(row, State.DONE, **outcome)
    announce_zone(comparison.standing.zone_id)


def requeue_stuck_comparisons() -> None:
    silent_since = timezone.now() - timedelta(seconds=settings.STUCK_SECONDS)
    stuck = Comparison.objects.filter(
        state__in=[State.QUEUED, State.RUNNING], touched_at__lt=silent_since
    )
    for pk, attempts in stuck.values_list("pk", "attempts"):
        row = stuck.filter(pk=pk)
        if attempts >= MOST_ATTEMPTS:
            _end(row, State.FAILED, error=_("The worker stopped each time. Is memory short?"))
        elif row.update(state=State.QUEUED, touched_at=timezone.now()):
            enqueue(TASK, pk)


@transaction.atomic
def adopt_routes(*, comparison: Comparison, variant: str, supervisor: User) -> None:
    """Make one of its three the standing routes. The next plan adds what they miss."""
    if variant not in comparison.results:
        raise Conflict(_("This comparison has no such routes."))
    standing = comparison.standing
    lock_zone(standing.zone_id)
    routes = read_routes(comparison.results[variant]["routes"])
    trucks = Truck.objects.in_bulk([route.truck for route in routes])
    kept = [route if route.truck in trucks else route._replace(truck=None) for route in routes]
    store_routes(standing, kept, supervisor)
    replan_for(standing)


def _end(row: QuerySet[Comparison], state: str, **outcome: Any) -> None:
    row.update(state=state, given={}, **outcome)


def _compare(standing: StandingRoutes, given: Given) -> dict[str, Any]:
    zone = standing.zone
    network = network_of(zone, usual=True)
    network = replace(network, dry_hours={k: v for k, v in network.dry_hours.items() if not v})
    owed = {link for link in owed_by(standing) if not obstacle(network, link)}
    present, fleet = PresentRoutes(network, owed), list(zone.trucks().select_related("depot"))
    trucks = _trucks_for(list(given.trucks), fleet, present.unmatched)
    routes = [
        KnownRoute("", 0, truck.pk, steps)
        for label, truck in trucks.items()
        if (steps := present.route(given, label, truck))
    ]
    unmatched = list(dict.fromkeys(present.unmatched))
    if not (today := named(zone, routes, [])):
        return {"unmatched": unmatched}

    moment = now()
    spares = [Spare(truck, moment) for truck in fleet if truck.in_service]
    day = Snapshot(
        plan=Plan(cycle=Cycle(zone=zone, starts_at=moment)),
        options=Options(),
        network=network,
        moment=moment,
        demand=Demand(owed, set(), {}),
        assignments=[],
        left_over=set(),
        spares=in_order_of_use(spares, network, owed, moment),
        wanted=owed,
        had={route.truck: links_sprayed(route.steps) for route in today if route.truck},
        usual=True,
    )
    day.spares.sort(key=lambda spare: spare.truck.pk not in day.had)
    reordered = _reordered(day, today, {truck.pk: truck for truck in fleet})
    fresh = named(zone, routes_in(day, draft_plan(day, Watch())), today)
    variants = zip(Variant.values, (today, reordered, fresh), strict=True)
    results = {variant: _result(day, routes, fleet) for variant, routes in variants}
    return {"unmatched": unmatched, "results": results}


def _trucks_for(
    labels: list[str], fleet: list[Truck], unmatched: list[tuple[str, str]]
) -> dict[str, Truck]:
    """By plate. A label that is no plate, such as "Route 1", gets a truck that is left."""
    free = {name_key(truck.plate): truck for truck in fleet}
    trucks = {label: truck for label in labels if (truck := free.pop(name_key(label), None))}
    left = (truck for truck in free.values() if truck.in_service)
    for label in (label for label in labels if label not in trucks):
        if truck := next(left, None):
            trucks[label] = truck
            words = _("No truck has this plate, so %(truck)s takes the route.") % {"truck": truck}
        else:
            words = _("No truck has this plate, and none is left to take the route.")
        unmatched.append((label, words))
    return trucks


def _reordered(day: Snapshot, today: list[KnownRoute], fleet: dict[int, Truck]) -> list[KnownRoute]:
    """Each truck keeps its streets. One that two trucks spray stays with the first."""
    zone, taken, routes = copy(day.network.zone), set[int](), []
    zone.cycle_minutes, zone.plan_seconds = ENDLESS_MINUTES, zone.plan_seconds / len(today)
    network = replace(day.network, zone=zone)
    plan = Plan(cycle=Cycle(zone=zone, starts_at=day.moment))
    for route in today:
        links = {x for x in links_sprayed(route.steps) - taken if not obstacle(network, x)}
        taken |= links
        truck = copy(fleet[route.truck or 0])
        truck.tank_litres = truck.tank_litres if network.water_points else ENDLESS_LITRES
        spare, demand = Spare(truck, day.moment), Demand(links, set(), {})
        alone = replace(
            day,
            plan=plan,
            network=network,
            demand=demand,
            wanted=links,
            candidates=[],
            spares=[spare],
        )
        call_out(alone, spare)
        if links and (steps := draft_plan(alone, Watch()).onward.get(truck.pk)):
            routes.append(route._replace(steps=steps))
    return routes


def _result(day: Snapshot, routes: Sequence[KnownRoute], fleet: list[Truck]) -> dict[str, Any]:
    network, tanks = day.network, {truck.pk: truck.tank_litres for truck in fleet}
    sprayed = {link for route in routes for link in links_sprayed(route.steps)}
    times = Counter(step.link for route in routes for step in route.steps if step.serve)
    over_tank = [
        route.name
        for route in routes
        if not network.water_points and network.litres(route.steps) > tanks[route.truck or 0]
    ]
    return {
        "routes": routes,
        "figures": asdict(figures_of(network.zone, [route.steps for route in routes])),
        "missed": sorted(day.wanted - sprayed),
        "twice": sorted(link for link in times if times[link] > 1),
        "over_tank": over_tank,
    }
