"""A supervisor's decision on a proposal."""

import logging
from collections.abc import Collection
from dataclasses import asdict
from datetime import datetime, timedelta

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.db.models import Max, Min
from django.utils.translation import gettext as _

from fleet.clock import now
from fleet.errors import BadInput, Conflict
from fleet.models import TankLevel
from routing.locks import lock_zone
from routing.models import Assignment, Plan, Revision, Route
from routing.network.streets import Network
from routing.network.track import Track
from routing.network.zones import network_of
from routing.news import ask_review, tell_zone_and_hotspots
from routing.planning.cycles import close_cycle
from routing.planning.fitting import Fitted, Outdated, fit_plan
from routing.planning.options import Options
from routing.planning.queueing import active_plan, mark_stale, request_plan
from routing.planning.situation import bring_up_to_date
from routing.planning.weather import bars
from routing.progress.evidence import Tally
from routing.progress.following import followed_track
from routing.progress.stretch import unjudged_sprays
from routing.push.courses import Course
from routing.push.reconnecting import keep_work_of
from routing.push.revisions import create_revision, send_course
from routing.steps import links_sprayed, sprays

logger = logging.getLogger(__name__)


class SprayingBarred(Conflict):
    """Frost, rain or the hour stands in the way, unless the supervisor gives a reason."""


class AlreadyDecided(Conflict):
    def __init__(self, plan: Plan) -> None:
        words = _("%(plan)s is not waiting for a decision: it is “%(state)s”.")
        super().__init__(words % {"plan": plan, "state": plan.get_state_display()})


def plan_bars(plan: Plan) -> list[str]:
    """What would stop its approval now."""
    times = plan.routes.aggregate(first=Min("leaves_at"), last=Max("finishes_at"))
    start = max(now(), times["first"] or now())
    late = start - times["first"] if times["first"] and not active_plan(plan.cycle) else timedelta()
    return bars(plan.cycle.zone, start, times["last"] and times["last"] + late)


def approve_plan(*, plan: Plan, supervisor: User | None, override_reason: str = "") -> None:
    """Put the plan in force and send its routes, from where the trucks are now.

    If they have outrun it, it goes stale, another is queued, and Conflict says why.
    """
    with transaction.atomic():
        plan = _locked(plan, [Plan.State.PROPOSED])
        barred = plan_bars(plan)
        if barred and not override_reason.strip():
            raise SprayingBarred(" ".join(barred))
        assignments = bring_up_to_date(plan.cycle)
        try:
            _put_in_force(plan, assignments)
        except Outdated as outdated:
            why = str(outdated)
            mark_stale(plan, why, outrun=outdated.outrun)
            request_plan(plan.cycle, map(tuple, plan.causes), Options.read(plan.options))
        else:
            plan.cycle.plans.filter(state=Plan.State.ACTIVE).update(state=Plan.State.SUPERSEDED)
            _decide(plan, Plan.State.ACTIVE, supervisor, override_reason.strip() if barred else "")
            return
    raise Conflict(_("%(why)s A new plan is on its way.") % {"why": why})


def reject_plan(*, plan: Plan, supervisor: User, reason: str) -> None:
    """Reject a proposal. The routes in force stay, and its hotspots stay open."""
    if not reason.strip():
        raise BadInput(_("Say why the plan is rejected."))
    turn_down(plan, [Plan.State.PROPOSED], supervisor, reason.strip())


@transaction.atomic
def turn_down(plan: Plan, states: Collection[str], supervisor: User, reason: str) -> None:
    plan = _locked(plan, states)
    _decide(plan, Plan.State.REJECTED, supervisor, reason)
    if active_plan(plan.cycle) is None:
        close_cycle(plan.cycle, supervisor)


def _locked(plan: Plan, states: Collection[str]) -> Plan:
    zone = lock_zone(plan.cycle.zone_id)
    # Read again, because another supervisor may have decided a moment ago.
    plan = Plan.objects.select_related("cycle").get(pk=plan.pk)
    if plan.state not in states:
        raise AlreadyDecided(plan)
    plan.cycle.zone = zone
    return plan


def _decide(plan: Plan, state: str, supervisor: User | None, reason: str) -> None:
    Plan.objects.filter(pk=plan.pk).update(
        state=state, decided_by=supervisor, decided_at=now(), reason=reason
    )
    logger.info("Plan %s of %s is %s", plan.number, plan.cycle.zone, state)
    tell_zone_and_hotspots(plan.cycle.zone_id)
    ask_review(plan.cycle.zone_id)


def _put_in_force(plan: Plan, assignments: list[Assignment]) -> None:
    network, moment = network_of(plan.cycle.zone), now()
    fitted = fit_plan(plan, assignments, network, moment)
    changed = {entry.truck.pk for entry in fitted}
    try:
        with transaction.atomic():
            for entry in fitted:
                if entry.assignment:
                    _reroute(entry, entry.assignment, plan, network)
                elif entry.route and entry.course and entry.course.onward:
                    _send_out(entry.route, entry.course, network, moment)
            for assignment in assignments:
                if assignment.truck_id not in changed:
                    _keep(assignment)
    except IntegrityError as error:
        raise Outdated(_("One of its trucks has been sent out in another zone.")) from error
    if not assignments:
        leaves = plan.routes.values_list("leaves_at", flat=True)
        plan.cycle.starts_at = max(moment, min(leaves, default=moment))
        plan.cycle.save(update_fields=["starts_at"])


def _reroute(entry: Fitted, assignment: Assignment, plan: Plan, network: Network) -> None:
    course, had_work = entry.course, bool(assignment.work)
    assignment.stranded = course is None
    if course:
        keep_work_of(assignment, course)
    if entry.route is None or course is None:
        assignment.work = []
    if course and (had_work or assignment.work or (entry.route and course.steps)):
        send_course(assignment, network, course, plan=plan, why=Revision.Why.APPROVED)
        assignment.due_at = assignment.sent.finishes_at
    assignment.save()


def _keep(assignment: Assignment) -> None:
    """The truck's work is again that of the route which it last acknowledged."""
    ahead = unjudged_sprays(assignment)
    steps = {step.link: step for step in sprays(followed_track(assignment).steps)[::-1]}
    assignment.work = [step for link, step in steps.items() if link in ahead][::-1]
    assignment.sent, assignment.due_at = assignment.followed, assignment.finishes_at
    assignment.save()


def _send_out(route: Route, course: Course, network: Network, moment: datetime) -> None:
    truck, track, litres = route.truck, Track(network, course.steps), course.stretch.litres
    leaves_at = max(moment, route.leaves_at)
    finishes_at = leaves_at + timedelta(seconds=track.seconds(0))
    revision = create_revision(
        truck_id=truck.pk,
        plan=route.plan,
        why=Revision.Why.APPROVED,
        steps=course.steps,
        added=sorted(links_sprayed(course.steps)),
        finishes_at=finishes_at,
    )
    TankLevel.objects.update_or_create(
        truck=truck, at=moment, source=TankLevel.Source.DEPOT, defaults={"litres": round(litres, 3)}
    )
    Assignment.objects.create(
        cycle_id=route.plan.cycle_id,
        truck=truck,
        depot=route.depot,
        leaves_at=leaves_at,
        work=sprays(course.steps),
        sent=revision,
        followed=revision,
        position_at=moment,
        tally=asdict(Tally(0, moment.timestamp())),
        matched_until=moment,
        litres=litres,
        litres_needed=track.litres(0),
        to_spray=track.sprayed(0),
        finishes_at=finishes_at,
        due_at=finishes_at,
    )
