"""A tank's level: the last one measured, less what has been sprayed since."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from django.db.models import QuerySet

from fleet.models import TankLevel
from fleet.prepared import prepared
from routing.models import Assignment, Miss, Pass
from routing.network.track import Track
from routing.progress.evidence import Tally
from routing.progress.matching import Matched

# An estimate this soon after a reading would add nothing to it.
FRESH = timedelta(seconds=30)


def last_measured(assignment: Assignment) -> TankLevel | None:
    return next(iter(_last_measured(assignment.truck_id)), None)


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


def litres_left(
    assignment: Assignment, level: TankLevel, track: Track, tally: Tally, path: Sequence[Matched]
) -> float:
    """At the assignment's position. `path` holds the pings that are not yet settled."""
    used = 0.0
    for started_at, at, litres in _visits_since(assignment.cycle_id, level.truck_id, level.at):
        used += litres * ((at - level.at) / (at - started_at) if started_at < level.at else 1)

    unjudged = [(tally.at, tally.metres), *((ping.fix.at, ping.metres) for ping in path)]
    if tally.started_at is not None:
        unjudged.insert(0, (tally.started_at, float(track.starts[track.index_at(tally.metres)])))
    measured_from = float(np.interp(level.at.timestamp(), *np.transpose(unjudged)))
    return max(0, level.litres - used - track.litres(measured_from, assignment.position))


def record_estimate(assignment: Assignment, level: TankLevel) -> None:
    if assignment.position_at - level.at > FRESH or (
        assignment.position_at > level.at and level.source == TankLevel.Source.DEPOT
    ):
        TankLevel.objects.update_or_create(
            truck_id=assignment.truck_id,
            at=assignment.position_at,
            source=TankLevel.Source.ESTIMATE,
            defaults={"litres": round(assignment.litres, 1)},
        )
