"""A tank's level: the last one measured, less what has been sprayed since."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from django.db.models import QuerySet

from common.db.prepared import prepared
from fleet.models import TankLevel
from fleet.tanks import FILLED
from routing.models import Assignment, Miss, Pass
from routing.progress.route_progress import Progress

# An estimate this soon after a reading would add nothing to it.
FRESH = timedelta(seconds=30)


def update_levels(made: Sequence[Progress]) -> None:
    """Set each truck's litres as of its position, and store the estimates that are new."""
    latest = _last_measured.each([(each.assignment.truck_id,) for each in made])
    measured = [(each, levels[0]) for each, levels in zip(made, latest, strict=True) if levels]
    visits = _visits_since.each(
        [(each.assignment.cycle_id, level.truck_id, level.at) for each, level in measured]
    )
    estimated = []
    for (each, level), since in zip(measured, visits, strict=True):
        assignment = each.assignment
        assignment.litres = _litres_left(each, level, since)
        changed = each.verdicts or level.pk != assignment.measured_level
        if changed and _adds_to(level, assignment.position_at):
            estimated.append(assignment)
        assignment.measured_level = level.pk
    _store_estimates(estimated)


def level_before(assignment: Assignment, at: datetime) -> float:
    """The litres in the tank at a past time, by the passes and misses up to then."""
    levels = assignment.truck.tank_levels.filter(at__lte=at)
    level = levels.exclude(source=TankLevel.Source.ESTIMATE).order_by("-at", "-pk").first()
    if level is None:
        return assignment.litres
    visits = _visits_since(assignment.cycle_id, assignment.truck_id, level.at)
    return max(0, level.litres - _used_since(level, [each for each in visits if each[1] <= at]))


@prepared
def _last_measured(truck_id: int) -> QuerySet[TankLevel]:
    levels = TankLevel.objects.filter(truck=truck_id)
    return levels.exclude(source=TankLevel.Source.ESTIMATE).order_by("-at", "-pk")[:1]


@prepared
def _visits_since(cycle_id: int, truck_id: int, since: datetime) -> QuerySet[Any, Any]:
    passes, misses = (
        visits.filter(cycle=cycle_id, truck=truck_id, at__gt=since)
        .order_by()
        .values_list("started_at", "at", "litres")
        for visits in (Pass.objects, Miss.objects)
    )
    return passes.union(misses, all=True)


def _litres_left(
    progress: Progress, level: TankLevel, visits: Sequence[tuple[datetime, datetime, float]]
) -> float:
    assignment, track, tally, _verdicts, unsettled = progress
    used = _used_since(level, visits)
    unjudged = [(tally.at, tally.metres), *((ping.fix.at, ping.metres) for ping in unsettled)]
    if tally.started_at is not None:
        unjudged.insert(0, (tally.started_at, float(track.starts[track.index_at(tally.metres)])))
    measured_from = float(np.interp(level.at.timestamp(), *np.transpose(unjudged)))
    return max(0, level.litres - used - track.litres(measured_from, assignment.position))


def _used_since(level: TankLevel, visits: Sequence[tuple[datetime, datetime, float]]) -> float:
    return sum(
        litres * ((at - level.at) / (at - started_at) if started_at < level.at else 1)
        for started_at, at, litres in visits
    )


def _adds_to(level: TankLevel, at: datetime) -> bool:
    return at - level.at > FRESH or (at > level.at and level.source in FILLED)


def _store_estimates(assignments: Sequence[Assignment]) -> None:
    source = TankLevel.Source.ESTIMATE
    TankLevel.objects.bulk_create(
        [
            TankLevel(
                truck_id=a.truck_id, at=a.position_at, source=source, litres=round(a.litres, 1)
            )
            for a in assignments
        ],
        update_conflicts=True,
        unique_fields=["truck", "at", "source"],
        update_fields=["litres"],
    )
