"""Keeps a cycle to one current proposal. Callers hold the zone's lock."""

from collections.abc import Iterable

from django.db.models import Max
from django.utils.translation import gettext as _

from fleet.clock import now
from routing.models import Cycle, Plan
from routing.news import tell_zone_and_hotspots
from routing.planning.causes import Cause, open_hotspots
from routing.planning.current import active_plan, pending_plan
from routing.planning.options import Options
from routing.planning.solving import queue_solve


def request_plan(cycle: Cycle, causes: Iterable[Cause], options: Options | None = None) -> Plan:
    """Queue a plan that also answers whatever the one in hand was for."""
    pending = pending_plan(cycle)
    wanted = [tuple(cause) for cause in pending.causes] if pending else []
    if active_plan(cycle) is None:
        wanted += [(Plan.Cause.START.value, ""), *(h.cause for h in open_hotspots(cycle.zone_id))]
    stored = options.stored() if options else pending.options if pending else {}
    fields = {"causes": list(dict.fromkeys([*wanted, *causes])), "options": stored}
    tell_zone_and_hotspots(cycle.zone_id)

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
    Plan.objects.filter(pk=plan.pk, state__in=Plan.PENDING).update(
        state=Plan.State.STALE, reason=reason, decided_at=now(), outrun=outrun
    )
    tell_zone_and_hotspots(plan.cycle.zone_id)
