"""A supervisor gives streets to another truck, or ties them to one, and can undo it."""

from collections.abc import Collection
from dataclasses import replace
from itertools import compress, groupby
from operator import itemgetter

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _
from shapely import intersects_xy
from shapely.geometry.base import BaseGeometry

from common.clock import now
from common.db import id_list
from common.errors import BadInput, Conflict
from common.geo.plane import middles_of
from fleet.models import Truck
from routing.city.streets.changes import update_links
from routing.models import Link, Plan, Reason, Zone
from routing.network.steps import links_sprayed, read_steps
from routing.network.zones import network_of
from routing.planning.cycles import lock_open_cycle
from routing.planning.demand import reasons_in
from routing.planning.fleet_size import spare_trucks
from routing.planning.options import Options
from routing.planning.solving import request_plan
from routing.planning.time_limits import shift_end_after

ASKED = (Plan.Cause.SUPERVISOR.value, "")


@transaction.atomic
def give_streets(*, plan: Plan, link_ids: Collection[int], truck: Truck, tie: bool = False) -> Plan:
    """Queue a plan like this one, in which the truck sprays the links.

    With `tie`, later plans keep them with it too, once this one is approved.
    """
    plan, options = _locked(plan)
    _check_takes_work(plan, truck)
    links = _of_zone(plan.cycle.zone, link_ids)
    given = dict.fromkeys(links & _movable(plan), truck.pk)
    if not given and not tie:
        raise BadInput(_("This plan sprays none of these street sections, or not any more."))
    tied = Link.objects.filter(pk__in=id_list(links)).exclude(tied_to=None)
    ties: dict[int, int | None] = dict([*tied.values_list("pk", "tied_to"), *options.ties])
    # Giving a street away undoes its tie to another truck.
    undone = dict.fromkeys(link for link in given if ties.get(link) not in (None, truck.pk))
    changed = dict.fromkeys(links, truck.pk) if tie else undone
    return _request(
        plan,
        replace(
            options,
            given=tuple((dict(options.given) | given).items()),
            ties=tuple((dict(options.ties) | changed).items()),
        ),
    )


@transaction.atomic
def untie_streets(*, plan: Plan, link_ids: Collection[int]) -> Plan:
    """Queue a plan like this one, after which any truck may be given the links."""
    plan, options = _locked(plan)
    ties = dict(options.ties) | dict.fromkeys(_of_zone(plan.cycle.zone, link_ids))
    return _request(plan, replace(options, ties=tuple(ties.items())))


@transaction.atomic
def plan_afresh(*, plan: Plan) -> Plan:
    """Queue routes made with no regard for the standing ones. Ties hold."""
    plan, options = _locked(plan)
    if Plan.active_in(plan.cycle) or plan.cycle.standing_id is None:
        raise Conflict(_("Only a cycle's first plan, of its fixed demand, can be made afresh."))
    fresh = replace(options, afresh=True, given=(), based_on=None, undo_to=plan.pk)
    return request_plan(plan.cycle, [ASKED], fresh)


@transaction.atomic
def undo_change(*, plan: Plan) -> Plan:
    """Queue the routes as they were before the change that led to this proposal."""
    plan, options = _locked(plan)
    if options.undo_to is None:
        raise Conflict(_("There is no change to undo."))
    earlier = plan.cycle.plans.get(pk=options.undo_to)
    return request_plan(plan.cycle, [ASKED], replace(_options_of(earlier), based_on=earlier.pk))


def store_ties(plan: Plan) -> None:
    """On its approval."""
    ties = sorted(Options.read(plan.options).ties, key=lambda tie: tie[1] or 0)
    trucks = Truck.objects.in_bulk({truck for _link, truck in ties if truck})
    for truck, own in groupby(ties, key=itemgetter(1)):
        update_links((link for link, _truck in own), tied_to=trucks.get(truck))


def broken_limits(plan: Plan) -> list[str]:
    """The tanks and shifts that the plan's changes by hand ask too much of."""
    if not (given := dict(Options.read(plan.options).given)):
        return []
    zone, reasons, found = plan.cycle.zone, reasons_in(plan.unserved), []
    shortages = {
        Reason.NO_WATER: _(
            "The tank of %(truck)s cannot take it all, so %(km).2f km stay unsprayed."
        ),
        Reason.NO_TIME: _("The shift of %(truck)s is too short, so %(km).2f km stay unsprayed."),
    }
    shift_end = shift_end_after(zone, plan.cycle.starts_at)
    for truck in Truck.objects.filter(pk__in=set(given.values())):
        for reason, words in shortages.items():
            links = [
                link for link in given if given[link] == truck.pk and reasons.get(link) == reason
            ]
            if metres := Link.objects.filter(pk__in=id_list(links)).aggregate(m=Sum("length"))["m"]:
                found.append(words % {"truck": truck, "km": metres / 1000})
        if shift_end and plan.routes.filter(truck=truck, finishes_at__gt=shift_end).exists():
            found.append(_("%(truck)s is not back by the end of the shift.") % {"truck": truck})
    return found


def links_within(zone: Zone, area: BaseGeometry) -> list[int]:
    """The zone's links that have their middles in the area."""
    rows = list(zone.links.current().touching(*area.bounds).values_list("pk", "geometry"))
    if not rows:
        return []
    lons, lats = middles_of([geometry for _pk, geometry in rows]).T
    return list(compress((pk for pk, _geometry in rows), intersects_xy(area, lons, lats)))


def _locked(plan: Plan) -> tuple[Plan, Options]:
    cycle = lock_open_cycle(plan.cycle)
    # A change is to what its supervisor saw, and must not replace a proposal that they have not.
    latest = Plan.pending_in(cycle) or Plan.active_in(cycle)
    if latest is None or latest != plan or latest.state in Plan.UNSOLVED:
        raise Conflict(_("Only the cycle's latest routes can be changed. Open the newest plan."))
    return latest, _options_of(latest)


def _options_of(plan: Plan) -> Options:
    """What a plan that is based on it takes over. Those of an approved plan have been met."""
    return Options() if plan.state in Plan.APPROVED else Options.read(plan.options)


def _request(plan: Plan, options: Options) -> Plan:
    return request_plan(plan.cycle, [ASKED], replace(options, based_on=plan.pk, undo_to=plan.pk))


def _of_zone(zone: Zone, link_ids: Collection[int]) -> set[int]:
    found = Link.objects.current().filter(pk__in=id_list(link_ids)).values_list("pk", flat=True)
    if unknown := set(link_ids) - set(found):
        raise BadInput(_("There is no street section %(id)d.") % {"id": min(unknown)})
    if not (links := set(link_ids) & network_of(zone).streets.keys()):
        raise BadInput(_("Choose some of the zone's streets."))
    return links


def _movable(plan: Plan) -> set[int]:
    routes = plan.routes.filter(kept=False).values_list("steps", "handover")
    sprayed = {
        link for steps, frozen in routes for link in links_sprayed(read_steps(steps[frozen:]))
    }
    return sprayed | {item["link"] for item in plan.unserved}


def trucks_taking_work(plan: Plan) -> list[Truck]:
    """Those of its routes that can be changed, and the zone's spare ones."""
    routes = plan.routes.filter(kept=False, truck__status=Truck.Status.IN_SERVICE)
    trucks = {route.truck for route in routes.select_related("truck").only("truck", "plan")}
    trucks |= {spare.truck for spare in spare_trucks(plan.cycle.zone, now())}
    return sorted(trucks, key=lambda truck: truck.plate)


def _check_takes_work(plan: Plan, truck: Truck) -> None:
    if truck not in trucks_taking_work(plan):
        raise BadInput(
            _("%(truck)s cannot be given streets: it is out of service, out of reach or elsewhere.")
            % {"truck": truck}
        )
    network_of(plan.cycle.zone).depot_node(truck.depot)
