"""A tank's level: the last one known, less what was sprayed since, corrected by the gauge."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from django.db.models import QuerySet

from common.db.prepared import prepared
from fleet import gauge
from fleet.models import TankLevel
from fleet.tanks import FILLED
from routing.models import Assignment, Miss, Pass
from routing.progress.route_progress import Progress

Source = TankLevel.Source
Visit = tuple[datetime, datetime, float]  # its start, its end and its litres
# An estimate this soon after a reading would add nothing to it.
FRESH = timedelta(seconds=30)
MOST_READINGS = 200


def update_levels(made: Sequence[Progress]) -> list[Assignment]:
    """Set each truck's litres as of its position. Returns those whose levels show a refill."""
    latest = _last_measured.each([(each.assignment.truck_id,) for each in made])
    measured = [(each, levels[0]) for each, levels in zip(made, latest, strict=True) if levels]
    known = [
        _last_known.first(level.truck_id) or level if level.source == Source.SENSOR else level
        for _each, level in measured
    ]
    visits = _visits_since.each(
        [
            (each.assignment.cycle_id, level.truck_id, level.at)
            for (each, _last), level in zip(measured, known, strict=True)
        ]
    )
    estimated, risen = [], []
    for (each, last), level, since in zip(measured, known, visits, strict=True):
        assignment, readings = each.assignment, []
        if last != level:
            # A tank that is being filled for its cycle reads anything.
            readings = _readings(last.truck_id, max(level.at, assignment.leaves_at))[::-1]
        assignment.litres = _litres_left(each, level, readings, since)
        is_new = last.pk != assignment.measured_level
        if (each.verdicts or is_new) and _adds_to(last, assignment.position_at):
            estimated.append(assignment)
        unseen = [rose for pk, *_level, rose in readings if pk > (assignment.measured_level or 0)]
        if is_new and (last.refill or any(unseen)):
            risen.append(assignment)
        assignment.measured_level = last.pk
    _store_estimates(estimated)
    return risen


def level_before(assignment: Assignment, at: datetime) -> float:
    """The litres in the tank at a past time, by the passes and misses up to then."""
    levels = assignment.truck.tank_levels.filter(at__lte=at).order_by("-at", "-pk")
    if (level := levels.exclude(source__in=[Source.ESTIMATE, Source.SENSOR]).first()) is None:
        return assignment.litres
    visits = _visits_since(assignment.cycle_id, assignment.truck_id, level.at)
    return max(0, level.litres - _used_since(level.at, [each for each in visits if each[1] <= at]))


@prepared
def _last_measured(truck_id: int) -> QuerySet[TankLevel]:
    levels = TankLevel.objects.filter(truck=truck_id)
    return levels.exclude(source=Source.ESTIMATE).order_by("-at", "-pk")[:1]


@prepared
def _last_known(truck_id: int) -> QuerySet[TankLevel]:
    """From a filling, or on the driver's word."""
    levels = TankLevel.objects.filter(truck=truck_id, source__in=[*FILLED, Source.DRIVER])
    return levels.order_by("-at", "-pk")[:1]


@prepared
def _readings(truck_id: int, after: datetime) -> QuerySet[TankLevel, Any]:
    levels = TankLevel.objects.filter(truck=truck_id, source=Source.SENSOR, at__gt=after)
    return levels.order_by("-at").values_list("pk", "at", "litres", "refill")[:MOST_READINGS]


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
    progress: Progress, level: TankLevel, readings: Sequence[Any], visits: Sequence[Visit]
) -> float:
    assignment, track, tally, _verdicts, unsettled = progress
    unjudged = [(tally.at, tally.metres), *((ping.fix.at, ping.metres) for ping in unsettled)]
    if tally.started_at is not None:
        unjudged.insert(0, (tally.started_at, float(track.starts[track.index_at(tally.metres)])))
    times, positions = np.transpose(unjudged)

    def now_left(at: datetime, litres: float) -> float:
        position = float(np.interp(at.timestamp(), times, positions))
        return litres - _used_since(at, visits) - track.litres(position, assignment.position)

    reckoned = now_left(level.at, level.litres)
    if (first := gauge.lasting_from([at for _pk, at, *_rest in readings])) is None:
        return max(0, reckoned)
    visits = [visit for visit in visits if visit[1] > readings[first][1]]
    tank, lasting = assignment.truck.tank_litres, [each[1:3] for each in readings[first:]]
    # A few zeros are a gauge that restarted, even where the tank is nearly empty.
    if 2 * len(wet := [each for each in lasting if each[1]]) >= len(lasting):
        lasting = wet
    gauged, error = gauge.steady([now_left(*each) for each in lasting], tank)
    return min(max(0, min(max(reckoned, gauged - error), gauged + error)), tank)


def _used_since(since: datetime, visits: Sequence[Visit]) -> float:
    return sum(
        litres * ((at - since) / (at - started_at) if started_at < since else 1)
        for started_at, at, litres in visits
        if at > since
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
