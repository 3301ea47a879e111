"""Writes down what came of each spray."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from fleet.rows import insert_rows
from routing.models import Assignment, Miss, Pass
from routing.network.track import Track
from routing.progress.evidence import Tally, Verdict
from routing.progress.matching import Matched


class Progress(NamedTuple):
    """What a truck's latest pings showed."""

    assignment: Assignment
    track: Track
    tally: Tally
    verdicts: list[Verdict]
    unsettled: list[Matched]


def moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def visits_of(
    assignment: Assignment, track: Track, verdicts: Sequence[Verdict]
) -> list[Pass | Miss]:
    visits: list[Pass | Miss] = []
    for verdict in verdicts:
        if verdict.step in assignment.tapped:
            continue
        water = track.litres(track.starts[verdict.step], track.starts[verdict.step + 1])
        visit = {
            "cycle_id": assignment.cycle_id,
            "truck_id": assignment.truck_id,
            "link_id": track.steps[verdict.step].link,
            "started_at": moment(verdict.started_at),
            "at": moment(verdict.at),
            "litres": water * verdict.share,
        }
        if verdict.sprayed:
            visits.append(Pass(evidence=verdict.outcome, **visit))
        else:
            visits.append(Miss(cause=verdict.outcome, **visit))
    return visits


def record_visits(visits: Sequence[Pass | Miss]) -> None:
    insert_rows([visit for visit in visits if isinstance(visit, Pass)])
    insert_rows([visit for visit in visits if isinstance(visit, Miss)])


def drop_work(assignment: Assignment, links: set[int]) -> None:
    assignment.work = [step for step in assignment.work if step[0] not in links]
