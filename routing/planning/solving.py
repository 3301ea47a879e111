"""A plan from its request to its proposal. A solve may be delivered twice, die or be overtaken."""

import logging
import time
from collections.abc import Iterable
from datetime import datetime, timedelta
from functools import partial

from django.conf import settings
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, Max, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from common.clock import now
from common.db.heartbeat import heartbeat
from common.errors import Conflict, Refused
from common.messaging import enqueue
from routing.events import announce_zone, announce_zone_and_hotspots, queue_review
from routing.locks import lock_zone
from routing.models import Cycle, Plan
from routing.planning.bound import prove_gap
from routing.planning.causes import Cause
from routing.planning.demand import sprayable_hotspots
from routing.planning.drafting import draft_proposal
from routing.planning.options import Options
from routing.planning.proposals import Watch
from routing.planning.routes import propose
from routing.planning.snapshot import take_snapshot
from solver import InstanceError

logger = logging.getLogger(__name__)
MOST_ATTEMPTS = 3
REPORT_EVERY_S = 0.25
# A solve that has been silent for this long since it began has hung, though its worker lives.
HUNG_AFTER = timedelta(minutes=15)


def request_plan(cycle: Cycle, causes: Iterable[Cause], options: Options | None = None) -> Plan:
    """Queue a plan that replaces any pending one, and answers that one's causes too.

    The caller holds the zone's lock.
    """
    if cycle.called_in_at:
        raise Conflict(_("The trucks have been called in. Plan a new cycle once they are back."))
    pending = Plan.pending_in(cycle)
    wanted = [tuple(cause) for cause in pending.causes] if pending else []
    if Plan.active_in(cycle) is None:
        wanted += [
            (Plan.Cause.START.value, ""),
            *(h.cause for h in sprayable_hotspots(cycle.zone, now())),
        ]
    stored = options.stored() if options else pending.options if pending else {}
    fields = {"causes": list(dict.fromkeys([*wanted, *causes])), "options": stored}
    announce_zone_and_hotspots(cycle.zone_id)

    # Conditional, because a worker takes a plan without the zone's lock.
    if pending and cycle.plans.filter(pk=pending.pk, state=Plan.State.QUEUED).update(**fields):
        return Plan.objects.get(pk=pending.pk)
    if pending:
        mark_stale(pending, _("A newer plan takes its place."))
    number = (cycle.plans.aggregate(last=Max("number"))["last"] or 0) + 1
    plan = Plan.objects.create(cycle=cycle, number=number, created_at=now(), **fields)
    queue_solve(plan.pk)
    plan.refresh_from_db()
    return plan


def mark_stale(plan: Plan, reason: str, *, outrun: bool = False) -> None:
    """End a plan that is still pending. The caller holds the zone's lock."""
    Plan.objects.filter(pk=plan.pk, state__in=Plan.PENDING).update(
        state=Plan.State.STALE, reason=reason, decided_at=now(), outrun=outrun
    )
    announce_zone_and_hotspots(plan.cycle.zone_id)


def queue_solve(plan_id: int) -> None:
    enqueue("routing.long.solve_plan", plan_id)


def solve_plan(*, plan_id: int) -> None:
    """Take a queued plan to a proposal or a failure. A second delivery does nothing."""
    with transaction.atomic():
        # Conditional, so that of two deliveries only one goes on.
        claimed = Plan.objects.filter(pk=plan_id, state=Plan.State.QUEUED).update(
            state=Plan.State.SOLVING, attempts=F("attempts") + 1, touched_at=timezone.now()
        )
        if not claimed:
            return
        plan = Plan.objects.select_related("cycle").get(pk=plan_id)
    try:
        # Reading streets and building tables report no progress, and a large zone takes a while.
        with heartbeat(partial(_touch, plan, timezone.now()), every=settings.STUCK_SECONDS / 4):
            _solve(plan)
    except (Refused, InstanceError) as refusal:
        _fail(plan, str(refusal))
    except (OperationalError, InterfaceError):
        raise  # Nothing can be written now; the sweep starts it again.
    except Exception as error:
        logger.exception("Plan %s crashed on attempt %s", plan.pk, plan.attempts)
        _retry(plan, f"{type(error).__name__}: {error}")


def requeue_stuck(*, everything: bool = False) -> None:
    """Start again what a lost message or a dead worker has left. `everything` is for a restart."""
    wall = timezone.now()
    for plan in Plan.objects.filter(state__in=Plan.UNSOLVED).select_related("cycle"):
        queued = plan.state == Plan.State.QUEUED
        patience = 2 * settings.SWEEP_SECONDS if queued else settings.STUCK_SECONDS
        if not everything and wall - plan.touched_at < timedelta(seconds=patience):
            continue
        if queued:
            Plan.objects.filter(pk=plan.pk).update(touched_at=wall)
            queue_solve(plan.pk)
        else:
            _retry(plan, _("the worker stopped answering"))


def _solve(plan: Plan) -> None:
    started, zone_id = time.monotonic(), plan.cycle.zone_id
    with transaction.atomic():
        plan.cycle.zone = lock_zone(zone_id)
        if not _this_attempt(plan).exists():
            return
        snapshot = take_snapshot(plan)
        announce_zone(zone_id)
    watch = _Watch(plan)
    proposal = draft_proposal(snapshot, Watch(watch.report, lambda: watch.stop))
    with transaction.atomic():
        lock_zone(zone_id)
        if not _this_attempt(plan).exists():
            return
        propose(snapshot, proposal, seconds=time.monotonic() - started)
        logger.info("Proposed plan %s of %s", plan.number, plan.cycle.zone)
        announce_zone_and_hotspots(zone_id)
        queue_review(zone_id)
    if snapshot.options.afresh and proposal.usual:
        prove_gap(plan, proposal.usual)


class _Watch:
    """Shows a solve's progress, and learns when it is no longer wanted."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.reported_at, self.stop = plan, time.monotonic(), plan.stop_requested

    def report(self, fraction: float) -> None:
        if time.monotonic() - self.reported_at >= REPORT_EVERY_S:
            wanted = _this_attempt(self.plan).filter(stop_requested=False)
            self.stop = not wanted.update(progress=fraction, touched_at=timezone.now())
            announce_zone(self.plan.cycle.zone_id)
            self.reported_at = time.monotonic()


def _touch(plan: Plan, started: datetime) -> None:
    if timezone.now() - started < HUNG_AFTER:
        _this_attempt(plan).update(touched_at=timezone.now())


def _this_attempt(plan: Plan) -> QuerySet[Plan]:
    return Plan.objects.filter(pk=plan.pk, state=Plan.State.SOLVING, attempts=plan.attempts)


def _retry(plan: Plan, cause: str) -> None:
    if plan.attempts >= MOST_ATTEMPTS:
        words = _("Planning failed %(times)d times: %(cause)s")
        _fail(plan, words % {"times": plan.attempts, "cause": cause})
    elif _this_attempt(plan).update(state=Plan.State.QUEUED, progress=0, touched_at=timezone.now()):
        queue_solve(plan.pk)


def _fail(plan: Plan, reason: str) -> None:
    if _this_attempt(plan).update(state=Plan.State.FAILED, reason=reason, decided_at=now()):
        logger.error("Plan %s failed: %s", plan.pk, reason)
        announce_zone_and_hotspots(plan.cycle.zone_id)
