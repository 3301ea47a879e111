"""What a change by hand costs, and what planning afresh would save."""

from dataclasses import dataclass
from datetime import timedelta

from django.db.models import Max

from common.clock import now
from routing.models import Plan
from routing.network.steps import read_steps
from routing.planning.bound import BOUND_SECONDS
from routing.planning.by_hand import broken_limits
from routing.planning.figures import Figures, figures_of, plan_figures
from routing.planning.options import Options
from routing.planning.standing import routes_of


@dataclass
class Change:
    """The plan's figures, less those of what it is set against."""

    afresh: bool
    km: float
    minutes: int  # of all trucks together
    trucks: int
    cross_turns: int
    finish_minutes: int | None  # by which the last truck is back later
    warnings: list[str]
    proving: bool  # the bound is still being worked out


def change_in(plan: Plan, figures: Figures) -> Change | None:
    """Against the plan that undoing brings back or, if it is made afresh, the standing routes."""
    options, standing = Options.read(plan.options), plan.cycle.standing
    afresh = options.afresh and options.based_on is None
    earlier = plan.cycle.plans.filter(pk=options.undo_to or 0).first()
    if plan.state != Plan.State.PROPOSED or plan.proposed_at is None or not (earlier or afresh):
        return None
    later = None
    if earlier and earlier.state in Plan.APPROVED:
        # The trucks have driven on since, so it is set against what they still had to drive.
        routes = plan.routes.values_list("steps_before", flat=True)
        before = figures_of(plan.cycle.zone, list(map(read_steps, routes)))
    elif earlier:
        before = plan_figures(earlier)
        ours, theirs = (
            each.routes.aggregate(at=Max("finishes_at"))["at"] for each in (plan, earlier)
        )
        later = round((ours - theirs) / timedelta(minutes=1)) if ours and theirs else None
    else:
        known = routes_of(standing) if standing else []
        before = figures_of(plan.cycle.zone, [route.steps for route in known]) if known else figures
    return Change(
        afresh=afresh,
        km=round((figures.driven - before.driven) / 100) / 10,
        minutes=round((figures.seconds - before.seconds) / 60),
        trucks=figures.trucks - before.trucks,
        cross_turns=figures.cross_turns - before.cross_turns,
        finish_minutes=later,
        warnings=broken_limits(plan),
        proving=afresh and now() - plan.proposed_at < timedelta(seconds=3 * BOUND_SECONDS),
    )
