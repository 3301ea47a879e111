"""Starting and ending cycles."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from common.clock import now
from common.errors import BadInput, Conflict, Refused
from fleet.models import Truck
from routing.dispatch.revisions import announce_route
from routing.events import announce_zone_and_hotspots
from routing.locks import lock_zone
from routing.models import Cycle, Plan, Reason, Zone
from routing.models.hotspots import open_hotspots
from routing.network.zones import network_of
from routing.planning.demand import demand_of, listing_of, obstacle, reasons_in
from routing.planning.fleet_size import ready_to_leave, spare_trucks
from routing.planning.options import Options
from routing.planning.solving import mark_stale, request_plan
from routing.progress.passes import bring_up_to_date
from solver import MAX_DEMANDED_LINKS


def lock_open_cycle(cycle: Cycle) -> Cycle:
    """Lock its zone and read the cycle again. Raises Conflict if it has ended."""
    found = Cycle.open_in(lock_zone(cycle.zone_id))
    if found is None or found != cycle:
        raise Conflict(_("This cycle has ended."))
    return found


@transaction.atomic
def plan_cycle(
    *,
    zone: Zone,
    starts_at: datetime | None = None,
    callout: bool = False,
    scheduled_for: datetime | None = None,
) -> Plan:
    """Open a cycle and queue its first plan."""
    zone = lock_zone(zone.pk)
    if cycle := Cycle.open_in(zone):
        waits = Plan.pending_in(cycle) and (callout or not cycle.callout)
        if waits or Plan.active_in(cycle):
            raise Conflict(_("%(zone)s already has an open cycle.") % {"zone": zone})
        close_cycle(cycle)
    _check_plannable(zone, callout=callout)
    starts_at = max(starts_at or now(), now() if callout else ready_to_leave(zone, now()))
    cycle = zone.cycles.create(callout=callout, starts_at=starts_at, scheduled_for=scheduled_for)
    return request_plan(cycle, [])


@transaction.atomic
def end_cycle(*, cycle: Cycle, supervisor: User) -> None:
    """End it now. What was not sprayed is listed, and goes first in the next cycle."""
    close_cycle(lock_open_cycle(cycle), supervisor)


@transaction.atomic
def join_cycle(*, cycle: Cycle, truck: Truck) -> Plan:
    """Propose sharing what is left with one more truck."""
    cycle = lock_open_cycle(cycle)
    if truck not in [spare.truck for spare in spare_trucks(cycle.zone, now())]:
        raise Conflict(
            _("%(truck)s is not one of this zone's trucks that are in service and free.")
            % {"truck": truck}
        )
    network_of(cycle.zone).depot_node(truck.depot)
    pending = Plan.pending_in(cycle)
    options = Options.read(pending.options) if pending else Options()
    options = replace(options, joining=tuple(sorted({*options.joining, truck.pk})))
    return request_plan(cycle, [(Plan.Cause.JOINED.value, str(truck.pk))], options)


def close_cycle(cycle: Cycle, supervisor: User | None = None) -> None:
    """Free its trucks and list what was left unsprayed. The caller holds the zone's lock."""
    for assignment in bring_up_to_date(cycle, ending=True):
        announce_route(assignment.truck_id)
    cycle.assignments.update(open=False)
    if pending := Plan.pending_in(cycle):
        mark_stale(pending, _("The cycle has ended."))
    if active := Plan.active_in(cycle):
        network, listed = network_of(cycle.zone), reasons_in(active.unserved)
        cycle.left_over = listing_of(
            {
                link: obstacle(network, link) or listed.get(link, Reason.CYCLE_ENDED)
                for link in demand_of(cycle).links
            }
        )
    cycle.ended_at, cycle.ended_by = now(), supervisor
    cycle.save()
    announce_zone_and_hotspots(cycle.zone_id)


def _check_plannable(zone: Zone, *, callout: bool) -> None:
    names = {"zone": zone}
    demanded = 0 if callout else zone.links.filter(demanded=True, retired=False).count()
    if not demanded and not open_hotspots(zone.pk):
        raise BadInput(_("%(zone)s has no streets to spray.") % names)
    if demanded > MAX_DEMANDED_LINKS:
        raise BadInput(
            _("%(zone)s has %(count)d street sections to spray. Split it: the limit is %(most)d.")
            % {"zone": zone, "count": demanded, "most": MAX_DEMANDED_LINKS}
        )
    if not zone.depots.exists():
        raise BadInput(_("%(zone)s has no depot.") % names)
    if not (spares := spare_trucks(zone, now())):
        raise BadInput(_("%(zone)s has no truck that is in service and free.") % names)
    network = network_of(zone)
    for spare in spares:
        network.depot_node(spare.truck.depot)


def plan_zones(*, zones: Iterable[Zone]) -> tuple[list[Plan], dict[str, str]]:
    """Queue a cycle for each. One that cannot be planned is named, with why, and stops no other."""
    plans, refusals = [], {}
    for zone in zones:
        try:
            plans.append(plan_cycle(zone=zone))
        except Refused as refusal:
            refusals[zone.name] = str(refusal)
    return plans, refusals
