"""Looks at a zone and does whatever is due. It runs on events and in every sweep."""

import logging
from datetime import datetime, timedelta

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from common.clock import now
from common.errors import BadInput, Conflict, Refused
from routing.dispatch.rerouting import needs_rerouting, reroute, restore_cut
from routing.events import announce_zone_and_hotspots, queue_review
from routing.hotspots.redrawn import follow_redrawn_streets
from routing.hotspots.settling import settle_hotspots
from routing.locks import lock_assignments, lock_zone, save_assignments
from routing.models import Assignment, Cycle, Hotspot, Plan, Switch, Zone
from routing.models.hotspots import open_hotspots
from routing.network.check import RouteFault
from routing.network.dry_streets import sprayed_in_ban
from routing.network.streets import Network
from routing.network.zones import network_of
from routing.planning.approval import approve_plan
from routing.planning.causes import NOT_URGENT, Cause, answered, causes_on_road
from routing.planning.cycles import close_cycle
from routing.planning.demand import demand_of, links_in_work, sprayable_hotspots
from routing.planning.schedule import off_shift, start_what_is_due
from routing.planning.solving import mark_stale, request_plan
from routing.progress.passes import correct_record, record_progress
from routing.progress.route_progress import followed_track

logger = logging.getLogger(__name__)
ASKED_FOR = {Plan.Cause.START, Plan.Cause.SUPERVISOR, Plan.Cause.JOINED}
BAN_SEEN_S = 900


def queue_reviews() -> None:
    """Queue a review of each zone that has an open cycle, an open hotspot or start times."""
    busy = Q(pk__in=Cycle.objects.filter(ended_at=None).values("zone"))
    dusty = Q(pk__in=Hotspot.objects.filter(closed_at=None).values("zone"))
    timed = ~Q(start_times="") | Q(pk__in=Switch.objects.filter(until__gt=now()).values("zone"))
    for zone_id in Zone.objects.filter(busy | dusty | timed).values_list("pk", flat=True):
        queue_review(zone_id)


@transaction.atomic
def review_zone(*, zone_id: int) -> None:
    """Settle hotspots, reroute trucks, request a plan if one is due, and end or start cycles.

    It reads only the database, so it may run any number of times, for any reason.
    """
    try:
        zone, moment = lock_zone(zone_id), now()
    except Zone.DoesNotExist:
        return
    cycle = Cycle.open_in(zone)
    assignments = lock_assignments(cycle_id=cycle.pk) if cycle else []
    if open_hotspots(zone.pk):
        follow_redrawn_streets(zone_id)
        settle_hotspots(zone_id)
    if cycle:
        _review_cycle(cycle, assignments, moment)
    if cycle and not cycle.ended_at and not _holds_up_next(assignments, moment):
        # Read again, because the review may have sent trucks out.
        assignments = lock_assignments(cycle_id=cycle.pk)
    out = bool(cycle and not cycle.ended_at and _holds_up_next(assignments, moment))
    start_what_is_due(zone, moment, on_the_road=out)


def _review_cycle(cycle: Cycle, assignments: list[Assignment], moment: datetime) -> None:
    zone, causes = cycle.zone, []
    if active := Plan.active_in(cycle):
        for assignment in assignments:
            if assignment.finished_at and not assignment.judged:
                correct_record(assignment)
                assignment.save()
        network, demand = network_of(zone), demand_of(cycle)
        wanted = set() if cycle.called_in_at else demand.links
        loose = wanted - links_in_work(assignments)
        restored = [a for a in assignments if a.cut and restore_cut(a, loose, network, moment)]
        save_assignments(restored)
        if [a for a in assignments if _update_route(a, wanted, network, active, moment)]:
            settle_hotspots(zone.pk)
            announce_zone_and_hotspots(zone.pk)
            demand = demand_of(cycle)
        causes = causes_on_road(active, assignments, network, demand, moment)
    hotspots, pending = sprayable_hotspots(zone, moment), None
    if not cycle.called_in_at:
        causes = [*(hotspot.cause for hotspot in hotspots), *causes]
        pending = _keep_proposal_current(cycle, causes, hotspots, moment)
    if active is None:
        if cycle.callout and not open_hotspots(zone.pk):
            close_cycle(cycle)
        elif pending and _starts_by_itself(pending):
            _approve(pending)
    elif pending is None:
        if not _on_the_road(assignments):
            close_cycle(cycle)
    elif _has_waited(pending, moment):
        _approve(pending)


def _approve(plan: Plan) -> None:
    try:
        approve_plan(plan=plan, supervisor=None)
    except Conflict:
        pass  # The weather bars it or it has gone stale. The supervisor or a later review decides.
    except (OperationalError, InterfaceError):
        raise
    except Exception as error:
        logger.exception("Plan %s could not be approved", plan.pk)
        cause = str(error) if isinstance(error, Refused) else f"{type(error).__name__}: {error}"
        reason = _("It could not be approved automatically: %(cause)s") % {"cause": cause}
        failed = {"state": Plan.State.FAILED, "reason": reason, "decided_at": now()}
        Plan.objects.filter(pk=plan.pk).update(**failed)
        announce_zone_and_hotspots(plan.cycle.zone_id)


def _starts_by_itself(plan: Plan) -> bool:
    """A plan that a supervisor has asked for, or that serves a hotspot, waits for them."""
    cycle = plan.cycle
    routine = cycle.scheduled_for and all(kind == Plan.Cause.START for kind, _about in plan.causes)
    return bool(cycle.zone.start_unchanged and routine and plan.unchanged)


def _update_route(
    assignment: Assignment, wanted: set[int], network: Network, active: Plan, moment: datetime
) -> bool:
    """Drop work that is done, withdrawn or banned, and keep the route true. True if it changed."""
    banned = _due_in_ban(assignment, network, moment)
    work = [step for step in assignment.work if step[0] in wanted and step[0] not in banned]
    changed, assignment.work = work != assignment.work, work
    faulty = assignment.truck.in_service and needs_rerouting(assignment, network, moment)
    if not (changed or faulty):
        return False
    try:
        with transaction.atomic():
            if faulty:
                record_progress(
                    [assignment], final=[assignment] if assignment.off_route_since else []
                )
                reroute(assignment, network, active, moment)
            assignment.save()
    except (BadInput, RouteFault):
        # One truck's trouble must not hold up the zone's reports.
        logger.exception("Could not reconnect %s", assignment.truck)
        Assignment.objects.filter(pk=assignment.pk).update(stranded=True)
        assignment.refresh_from_db()
        return changed
    return True


def _due_in_ban(assignment: Assignment, network: Network, moment: datetime) -> set[int]:
    """What the truck would spray in a street's dry hours, at its present pace."""
    if not (network.dry_hours and assignment.in_sync and assignment.within_reach(moment)):
        return set()
    track = followed_track(assignment)
    arrivals = track.arrivals(assignment.position, refilled_to=assignment.refilled_to)
    # Hours are judged only shortly before, since a truck that is late now may yet catch up.
    near = {
        link: wait
        for link, wait in arrivals.items()
        if 0 < wait < BAN_SEEN_S or network.always_dry(link)
    }
    return sprayed_in_ban(
        network, near, max(moment, assignment.leaves_at), margin=timedelta(minutes=1)
    )


def _keep_proposal_current(
    cycle: Cycle, causes: list[Cause], hotspots: list[Hotspot], moment: datetime
) -> Plan | None:
    pending = Plan.pending_in(cycle)
    if pending and not any(_holds(kind, about, causes) for kind, about in pending.causes):
        mark_stale(pending, _("It is no longer needed."))
        pending = None
    known = answered(cycle.zone_id, hotspots, moment) if causes else set()
    new = [cause for cause in causes if cause not in known]
    urgent = any(kind not in NOT_URGENT for kind, _about in new)
    if urgent or (new and pending is None and not off_shift(cycle.zone, moment)):
        return request_plan(cycle, new)
    return pending


def _holds(kind: str, about: str, causes: list[Cause]) -> bool:
    """Whether a pending plan's cause still applies."""
    if kind == Plan.Cause.HOTSPOT:
        return Hotspot.id_in(about) in {Hotspot.id_in(a) for k, a in causes if k == kind}
    return kind in ASKED_FOR or any(other == kind for other, _about in causes)


def _on_the_road(assignments: list[Assignment]) -> bool:
    return any(
        a.work or not (a.finished_at or a.stranded or a.never_left or not a.truck.in_service)
        for a in assignments
    )


def _holds_up_next(assignments: list[Assignment], moment: datetime) -> bool:
    """A sheet that is still to be signed off does not: that can be done after the cycle."""
    return _on_the_road([each for each in assignments if not each.awaits_sign_off(moment)])


def _has_waited(plan: Plan, moment: datetime) -> bool:
    seconds = plan.cycle.zone.auto_approve_seconds
    if seconds is None or plan.proposed_at is None or plan.state != Plan.State.PROPOSED:
        return False
    return moment - plan.proposed_at >= timedelta(seconds=seconds)
