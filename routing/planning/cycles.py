"""Starting and ending cycles."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from common.clock import now
from common.errors import BadInput, Conflict, Refused
from fleet.models import Truck
from routing.dispatch.revisions import announce_route
from routing.events import announce_zone_and_hotspots, queue_review
from routing.locks import lock_zone
from routing.models import Cycle, Plan, Reason, Zone
from routing.models.hotspots import open_hotspots
from routing.network.zones import network_of
from routing.planning.demand import demand_of, listing_of, obstacle, reasons_in
from routing.planning.fleet_size import ready_to_leave, spare_trucks
from routing.planning.options import Options
from routing.planning.passes_a_day import set_demand
from routing.planning.programmes import Slot, Timetable
from routing.planning.solving import mark_stale, request_plan
from routing.planning.standing import standing_for
from routing.progress.passes import bring_up_to_date
from solver import MAX_DEMANDED_LINKS

# A cycle is proposed this long before its start time.
AHEAD = timedelta(minutes=30)
# A start time that the cycle before has overrun by more than this is given up.
GRACE = timedelta(hours=2)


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
    afresh: bool = False,
) -> Plan:
    """Open a cycle and queue its first plan."""
    zone = lock_zone(zone.pk)
    if cycle := Cycle.open_in(zone):
        waits = Plan.pending_in(cycle) and (callout or not cycle.callout)
        if waits or Plan.active_in(cycle):
            raise Conflict(_("%(zone)s already has an open cycle.") % {"zone": zone})
        close_cycle(cycle)
    _check_plannable(zone, callout=callout)
    starts_at = max(starts_at or now(), now())
    cycle = zone.cycles.create(callout=callout, starts_at=starts_at, scheduled_for=scheduled_for)
    if not callout:
        take_share(cycle)
        demand = demand_of(cycle)
        ready_at = ready_to_leave(zone, (demand.fixed | demand.recent) - demand.make_up, now())
        cycle.starts_at = max(starts_at, ready_at)
        cycle.save(update_fields=["starts_at"])
    return request_plan(cycle, [], Options(afresh=afresh and not callout))


def take_share(cycle: Cycle) -> None:
    """Give a full cycle its part of the day's passes and its standing routes, by its start time."""
    timetable = Timetable.around(cycle.zone, now())
    slot = _slot_of(cycle, timetable)
    if slot:
        cycle.zone.starts.filter(at=slot.at).update(cycle=cycle, obstacle="", detail="")
    day = slot.day if slot else timetable.day_at(cycle.starts_at)
    narrowed = set_demand(cycle, day, slot)
    # At no start time, a cycle that takes what is short of its passes differs from day to day.
    if slot or not narrowed:
        cycle.standing = standing_for(
            cycle.zone, day, *((slot.number, slot.of) if slot else (0, 1))
        )
        cycle.save(update_fields=["standing"])


def _slot_of(cycle: Cycle, timetable: Timetable) -> Slot | None:
    """A cycle planned by hand answers a start time that is about due and has had no cycle."""
    at = cycle.scheduled_for or cycle.starts_at
    if cycle.scheduled_for:
        return next((slot for slot in timetable.slots(at) if slot.at == at), None)
    slot = next((s for s in reversed(timetable.slots(at)) if s.at - AHEAD <= at), None)
    if slot is None or at > slot.at + GRACE:
        return None
    ran = cycle.zone.starts.filter(at=slot.at, cycle__plans__state=Plan.State.ACTIVE)
    return None if ran.exists() else slot


@transaction.atomic
def end_cycle(*, cycle: Cycle, supervisor: User) -> None:
    """End it now. What was not sprayed is listed, and goes first in the next cycle."""
    close_cycle(lock_open_cycle(cycle), supervisor)


@transaction.atomic
def call_trucks_in(*, cycle: Cycle, supervisor: User) -> None:
    """Send every truck home with no more spraying. The cycle ends when they are back."""
    cycle = lock_open_cycle(cycle)
    if Plan.active_in(cycle) is None:
        raise Conflict(_("No truck has been sent out in this cycle."))
    if cycle.called_in_at is None:
        cycle.called_in_at, cycle.called_in_by = now(), supervisor
        cycle.save(update_fields=["called_in_at", "called_in_by"])
    if pending := Plan.pending_in(cycle):
        mark_stale(pending, str(Reason.CALLED_IN.label))
    announce_zone_and_hotspots(cycle.zone_id)
    queue_review(cycle.zone_id)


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
        otherwise = Reason.CALLED_IN if cycle.called_in_at else Reason.CYCLE_ENDED
        cycle.left_over = listing_of(
            {
                link: obstacle(network, link) or listed.get(link, otherwise)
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
