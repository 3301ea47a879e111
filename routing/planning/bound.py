"""How far from the best possible a plan that was made afresh can be, at most."""

import time
from dataclasses import replace

import solver
from routing.dispatch.refills import STOP_COST_M
from routing.events import announce_zone
from routing.models import Plan
from routing.planning.proposals import Draft

BOUND_SECONDS = 20
LOOK_EVERY_S = 0.2


def prove_gap(plan: Plan, draft: Draft) -> None:
    """Run once the plan is proposed. It ends early, with a weaker bound, if a plan is waiting."""
    if draft.solved is None:
        return
    instance, solution = draft.solved
    sprayed = {r.truck: tuple(s.link for s in r.steps if s.serve) for r in solution.routes}
    trucks = tuple(replace(truck, planned=sprayed.get(truck.id, ())) for truck in instance.trucks)
    looked_at = time.monotonic()

    def should_stop() -> bool:
        nonlocal looked_at
        if time.monotonic() - looked_at < LOOK_EVERY_S:
            return False
        looked_at = time.monotonic()
        return Plan.objects.filter(state=Plan.State.QUEUED).exists()

    bound = solver.solve(
        replace(instance, trucks=trucks),
        seconds=0,
        bound=True,
        bound_seconds=BOUND_SECONDS,
        should_stop=should_stop,
    ).lower_bound
    # Like the bound, this leaves out the prices of patches, balance and lateness.
    skipped = {each.link for each in solution.unserved}
    cost = solution.distance + STOP_COST_M * sum(len(route.refills) for route in solution.routes)
    cost += sum(link.skip_cost or 0 for link in instance.demanded if link.id in skipped)
    if bound:
        Plan.objects.filter(pk=plan.pk).update(gap=max(0, cost / bound - 1))
        announce_zone(plan.cycle.zone_id)
