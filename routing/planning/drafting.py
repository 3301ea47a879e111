"""Turns a situation into checked routes, calling out no more trucks than the water takes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from django.conf import settings

import solver
from fleet.errors import BadInput
from routing.models import Reason
from routing.network.check import check_coverage, check_route
from routing.planning.fleet_size import Spare, usable_share
from routing.planning.instances import instance_of
from routing.planning.situation import Situation, Starter
from routing.planning.steadiness import steadier
from routing.progress.stretch import Stretch
from routing.steps import Step


@cache
def _tables() -> "solver.TableCache":
    return solver.TableCache()


@dataclass(frozen=True)
class Draft:
    onward: dict[int, list[Step]]  # by truck id, from the end of its stretch
    unserved: dict[int, str]


def draft_plan(
    situation: Situation, *, on_progress: Callable[[float], None], should_stop: Callable[[], bool]
) -> Draft:
    for spare in [s for s in situation.spares if s.truck.pk in situation.options.joining]:
        _call_out(situation, spare)
    litres = sum(map(situation.network.water, situation.wanted))
    while sum(starter.capacity for starter in situation.starters) < litres:
        if not _call_out_next(situation):
            break
    while True:
        draft = _solve(situation, on_progress, should_stop)
        # The litres may add up and still not pack into the tanks.
        short = [link for link, reason in draft.unserved.items() if reason == Reason.NO_WATER]
        least = min(map(situation.network.water, short), default=None)
        if least is None or should_stop() or not _call_out_next(situation, least):
            break
    for starter in situation.starters:
        if onward := draft.onward.get(starter.truck.pk):
            draft.onward[starter.truck.pk] = steadier(situation, starter, onward)
    _check(situation, draft)
    return draft


def _call_out_next(situation: Situation, litres: float = 0) -> bool:
    if situation.cycle.callout and situation.starters and not situation.is_replan:
        return False
    share = (
        1 if situation.is_replan or situation.cycle.callout else usable_share(situation.cycle.zone)
    )
    for spare in situation.spares:
        if spare.truck.tank_litres * share >= litres and _on_network(situation, spare):
            _call_out(situation, spare)
            return True
    return False


def _on_network(situation: Situation, spare: Spare) -> bool:
    try:
        situation.network.depot_node(spare.truck.depot)
    except BadInput:
        # A misplaced depot must not hold up the trucks that are on the road.
        if situation.is_replan:
            return False
        raise
    return True


def _call_out(situation: Situation, spare: Spare) -> None:
    situation.spares.remove(spare)
    truck, network = spare.truck, situation.network
    litres: float = truck.tank_litres
    leaves_at = max(spare.full_at, situation.cycle.starts_at)
    if situation.cycle.callout and leaves_at > situation.moment:
        left = truck.current_litres()
        if left >= sum(map(network.water, situation.wanted)):
            litres, leaves_at = left, situation.moment
    stretch = Stretch(litres, (leaves_at - situation.moment).total_seconds())
    standby = situation.is_replan and truck.pk not in situation.options.joining
    situation.starters.append(Starter(truck, truck.depot, stretch, litres, standby=standby))
    if not situation.is_replan and not situation.cycle.callout:
        _leave_together(situation)


def _leave_together(situation: Situation) -> None:
    """A fixed plan's trucks wait for the last to fill, and only hotspots may use the reserve."""
    starters, network = situation.starters, situation.network
    added = sum(map(network.water, situation.wanted - situation.demand.fixed))
    share = usable_share(network.zone) + added / sum(starter.stretch.litres for starter in starters)
    seconds = max(starter.stretch.seconds for starter in starters)
    for starter in starters:
        starter.capacity = starter.stretch.litres * min(share, 1)
        starter.stretch = replace(starter.stretch, seconds=seconds)


def _solve(
    situation: Situation, on_progress: Callable[[float], None], should_stop: Callable[[], bool]
) -> Draft:
    if not situation.starters:
        return Draft({}, dict.fromkeys(situation.wanted, Reason.NO_TRUCK))
    zone = situation.cycle.zone
    solution = solver.solve(
        solver.parse_instance(instance_of(situation)),
        seconds=zone.replan_seconds if situation.is_replan else zone.plan_seconds,
        threads=settings.SOLVER_THREADS,
        on_progress=lambda progress: on_progress(progress.fraction),
        should_stop=should_stop,
        tables=_tables(),
    )
    return Draft(
        {
            int(route.truck): [Step(int(s.link), s.forward, s.serve) for s in route.steps]
            for route in solution.routes
        },
        {int(item.link): Reason(item.reason) for item in solution.unserved},
    )


def _check(situation: Situation, draft: Draft) -> None:
    network = situation.network
    for starter in situation.starters:
        ahead = starter.stretch.ahead
        check_route(
            network,
            ahead + draft.onward.get(starter.truck.pk, []),
            new_from=len(ahead),
            depot_node=network.depot_node(starter.depot),
            litres=starter.stretch.litres,
        )
    check_coverage(situation.wanted, draft.onward.values(), draft.unserved)
