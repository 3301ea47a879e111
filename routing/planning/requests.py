"""What a supervisor may ask of the solver."""

from dataclasses import replace

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from fleet.errors import BadInput, Conflict
from routing.models import Plan
from routing.planning.approval import turn_down
from routing.planning.current import pending_plan
from routing.planning.cycles import lock_open_cycle
from routing.planning.options import Options
from routing.planning.queueing import request_plan

LONGEST_WINDOW_MINUTES = 24 * 60


@transaction.atomic
def solve_again(*, plan: Plan, options: Options) -> Plan:
    """Plan its cycle anew. A proposal that waits gives way to the new one."""
    cycle = lock_open_cycle(plan.cycle)
    minutes = options.window_minutes
    if minutes is not None and not 1 <= minutes <= LONGEST_WINDOW_MINUTES:
        raise BadInput(_("The window must be between 1 minute and 24 hours."))
    if set(options.leave_alone) - set(cycle.assignments.values_list("truck", flat=True)):
        raise BadInput(_("Only a truck that is on the road in this cycle can be left alone."))
    plan.refresh_from_db()
    retried = plan.state not in Plan.APPROVED
    earlier = [p for p in (plan if retried else None, pending_plan(cycle)) if p]
    joining = {truck for p in earlier for truck in Options.read(p.options).joining}
    causes = [(kind, about) for kind, about in plan.causes if retried]
    asked = (Plan.Cause.SUPERVISOR.value, "")
    return request_plan(cycle, [*causes, asked], replace(options, joining=tuple(sorted(joining))))


def stop_solve(*, plan: Plan) -> None:
    """Have the search propose the best that it has found so far."""
    if not Plan.objects.filter(pk=plan.pk, state__in=Plan.UNSOLVED).update(stop_requested=True):
        raise Conflict(_("This plan is no longer being solved."))


def cancel_solve(*, plan: Plan, supervisor: User) -> None:
    """Give up a plan before it is proposed."""
    turn_down(plan, Plan.UNSOLVED, supervisor, _("The solve was cancelled."))
