"""A supervisor's decision on a proposal."""

import logging
from collections.abc import Collection
from datetime import timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, Min, QuerySet
from django.utils.translation import gettext as _

from fleet.clock import now
from fleet.errors import BadInput, Conflict
from fleet.prepared import prepared
from fleet.rows import save_rows
from routing.locks import lock_zone, open_assignments
from routing.models import Plan
from routing.network.zones import network_of
from routing.news import ask_review, tell_zone_and_hotspots
from routing.planning.current import active_plan
from routing.planning.cycles import close_cycle
from routing.planning.enacting import put_in_force
from routing.planning.fitting import Outdated
from routing.planning.options import Options
from routing.planning.queueing import mark_stale, request_plan
from routing.planning.situation import bring_up_to_date
from routing.planning.weather import bars
from routing.progress.following import followed_track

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


def get_ready_to_approve(plan: Plan) -> None:
    """Load the zone's streets and routes while a supervisor reads, so that approving is quick."""
    if plan.state == Plan.State.PROPOSED:
        network_of(plan.cycle.zone)
        for assignment in open_assignments().filter(cycle=plan.cycle_id):
            followed_track(assignment).grid  # noqa: B018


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
            put_in_force(plan, assignments)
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
    [plan] = _with_its_cycle(plan.pk)
    if plan.state not in states:
        raise AlreadyDecided(plan)
    plan.cycle.zone = zone
    return plan


@prepared
def _with_its_cycle(plan_id: int) -> QuerySet[Plan]:
    return Plan.objects.select_related("cycle").filter(pk=plan_id)


def _decide(plan: Plan, state: str, supervisor: User | None, reason: str) -> None:
    plan.state, plan.decided_by, plan.decided_at, plan.reason = state, supervisor, now(), reason
    save_rows([plan], "state", "decided_by", "decided_at", "reason")
    logger.info("Plan %s of %s is %s", plan.number, plan.cycle.zone, state)
    tell_zone_and_hotspots(plan.cycle.zone_id)
    ask_review(plan.cycle.zone_id)
