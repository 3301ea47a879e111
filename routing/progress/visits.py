"""Writes down what came of each spray."""

from collections.abc import Sequence
from datetime import UTC, datetime

from routing.models import Assignment, Miss, Pass
from routing.network.track import Track
from routing.progress.evidence import Verdict


def moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def record_visits(assignment: Assignment, track: Track, verdicts: Sequence[Verdict]) -> set[int]:
    """Store passes and misses, and return their links."""
    passes, misses = [], []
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
            passes.append(Pass(evidence=verdict.outcome, **visit))
        else:
            misses.append(Miss(cause=verdict.outcome, **visit))
    Pass.objects.bulk_create(passes)
    Miss.objects.bulk_create(misses)
    return {visit.link_id for visit in passes} | {visit.link_id for visit in misses}


def drop_work(assignment: Assignment, links: set[int]) -> None:
    assignment.work = [step for step in assignment.work if step[0] not in links]
