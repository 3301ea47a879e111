"""What a supervisor does with a plan: approve or reject it, stop its solve or ask for another."""

import logging
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, Min
from django.utils.translation import gettext as _

from common.clock import now
from common.errors import BadInput, Conflict
from routing.dispatch.plans import Outdated, dispatch_plan
from routing.events import announce_zone_and_hotspots, queue_review
from routing.locks import lock_zone, open_assignments
from routing.models import Plan
from routing.network.zones import network_of
from routing.planning.by_hand import ASKED, store_ties
from routing.planning.cycles import close_cycle, lock_open_cycle
from routing.planning.demand import demand_of
from routing.planning.options import Options
from routing.planning.solving import mark_stale, request_plan
from routing.planning.standing import read_routes, store_routes
from routing.planning.weather import spraying_bans
from routing.progress.passes import bring_up_to_date
from routing.progress.route_progress import followed_track

logger = logging.getLogger(__name__)
LONGEST_WINDOW_MINUTES = 24 * 60


class SprayingBarred(Conflict):
    """Frost, rain or the hour stands in the way, unless the supervisor gives a reason."""


class AlreadyDecided(Conflict):
    def __init__(self, plan: Plan) -> None:
        words = _("%(plan)s is not waiting for a decision: it is “%(state)s”.")
        super().__init__(words % {"plan": plan, "state": plan.get_state_display()})


def plan_bans(plan: Plan) -> list[str]:
    """What would stop its approval now."""
    times = plan.routes.aggregate(first=Min("leaves_at"), last=Max("finishes_at"))
    start = max(now(), times["first"] or now())
    late = (
        start - times["first"] if times["first"] and not Plan.active_in(plan.cycle) else timedelta()
    )
    return spraying_bans(plan.cycle.zone, start, times["last"] and times["last"] + late)


def preload_for_approval(plan: Plan) -> None:
    """Load the zone's streets and routes while a supervisor reads, so that approving is quick."""
    if plan.state == Plan.State.PROPOSED:
        network = network_of(plan.cycle.zone)
        for assignment in open_assignments().filter(cycle=plan.cycle_id):
            with suppress(BadInput):  # The approval will say so.
                network.depot_node(assignment.depot)
            followed_track(assignment).grid  # noqa: B018


def approve_plan(*, plan: Plan, supervisor: User | None, override_reason: str = "") -> None:
    """Put the plan in force and send its routes, from where the trucks are now.

    If they have outrun it, it goes stale, another is queued, and Conflict says why.
    """
    with transaction.atomic():
        plan = _locked(plan, [Plan.State.PROPOSED])
        barred = plan_bans(plan)
        if barred and not override_reason.strip():
            raise SprayingBarred(" ".join(barred))
        assignments = bring_up_to_date(plan.cycle)
        try:
            dispatch_plan(plan, assignments, demand_of(plan.cycle).links)
        except Outdated as outdated:
            why = str(outdated)
            mark_stale(plan, why, outrun=outdated.outrun)
            request_plan(plan.cycle, map(tuple, plan.causes), Options.read(plan.options))
        else:
            plan.cycle.plans.filter(state=Plan.State.ACTIVE).update(state=Plan.State.SUPERSEDED)
            if plan.standing is not None and plan.cycle.standing:
                store_routes(plan.cycle.standing, read_routes(plan.standing), supervisor)
            store_ties(plan)
            _decide(plan, Plan.State.ACTIVE, supervisor, override_reason.strip() if barred else "")
            return
    raise Conflict(_("%(why)s A new plan is on its way.") % {"why": why})


def reject_plan(*, plan: Plan, supervisor: User, reason: str) -> None:
    """Reject a proposal. The routes in force stay, and its hotspots stay open."""
    if not reason.strip():
        raise BadInput(_("Say why the plan is rejected."))
    _turn_down(plan, [Plan.State.PROPOSED], supervisor, reason.strip())


@transaction.atomic
def _turn_down(plan: Plan, states: Collection[str], supervisor: User, reason: str) -> None:
    plan = _locked(plan, states)
    _decide(plan, Plan.State.REJECTED, supervisor, reason)
    if Plan.active_in(plan.cycle) is None:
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
    plan.state, plan.decided_by, plan.decided_at, plan.reason = state, supervisor, now(), reason
    plan.save(update_fields=["state", "decided_by", "decided_at", "reason"])
    logger.info("Plan %s of %s is %s", plan.number, plan.cycle.zone, state)
    announce_zone_and_hotspots(plan.cycle.zone_id)
    queue_review(plan.cycle.zone_id)


@transaction.atomic
def solve_again(*, plan: Plan, options: Options) -> Plan:
    """Plan its cycle anew. A proposal that waits gives way, and hands on its changes by hand."""
    cycle = lock_open_cycle(plan.cycle)
    minutes = options.window_minutes
    if minutes is not None and not 1 <= minutes <= LONGEST_WINDOW_MINUTES:
        raise BadInput(_("The window must be between 1 minute and 24 hours."))
    if set(options.leave_alone) - set(cycle.assignments.values_list("truck", flat=True)):
        raise BadInput(_("Only a truck that is on the road in this cycle can be left alone."))
    plan.refresh_from_db()
    retried = plan.state not in Plan.APPROVED
    earlier = [p for p in (plan if retried else None, Plan.pending_in(cycle)) if p]
    joining = {truck for p in earlier for truck in Options.read(p.options).joining}
    causes = [(kind, about) for kind, about in plan.causes if retried]
    options = replace(options, joining=tuple(sorted(joining)))
    for kept in (Options.read(p.options) for p in earlier[-1:]):
        options = replace(options, afresh=kept.afresh, given=kept.given, ties=kept.ties)
    return request_plan(cycle, [*causes, ASKED], options)


def stop_solve(*, plan: Plan) -> None:
    """Have the search propose the best that it has found so far."""
    if not Plan.objects.filter(pk=plan.pk, state__in=Plan.UNSOLVED).update(stop_requested=True):
        raise Conflict(_("This plan is no longer being solved."))


def cancel_solve(*, plan: Plan, supervisor: User) -> None:
    """Give up a plan before it is proposed."""
    _turn_down(plan, Plan.UNSOLVED, supervisor, _("The solve was cancelled."))
