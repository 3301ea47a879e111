"""Finding episodes of dust in one sensor's readings. Nothing here touches the database."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from statistics import median, median_low
from typing import NamedTuple

# Readings further apart than this cannot show that the dust has lasted.
LONGEST_INTERVAL = timedelta(hours=1)
STUCK_READINGS = 6
STUCK_FOR = timedelta(minutes=30)


class Sample(NamedTuple):
    at: datetime
    pm10: float | None


class Level(NamedTuple):
    """A usable sample."""

    at: datetime
    pm10: float


@dataclass(frozen=True)
class Episode:
    """An unbroken run of readings above the threshold."""

    levels: Sequence[Level]

    @property
    def at(self) -> datetime:
        return self.levels[0].at

    @property
    def until(self) -> datetime:
        return self.levels[-1].at

    @property
    def peak(self) -> Level:
        return max(self.levels, key=lambda level: level.pm10)

    def is_dust(
        self, *, sustain: timedelta, ratio: float, elsewhere: Callable[[datetime], float | None]
    ) -> bool:
        """Whether it stood well above the other sensors for long enough, and was not stuck."""
        for stands_out, group in groupby(
            self.levels, key=lambda level: level.pm10 >= ratio * (elsewhere(level.at) or 0)
        ):
            run = list(group)
            moved = len({level.pm10 for level in run}) > 1
            if stands_out and moved and run[-1].at - run[0].at >= sustain:
                return True
        return False


def usable(samples: Sequence[Sample]) -> list[Level]:
    """The samples without missing and negative values."""
    return [Level(at, pm10) for at, pm10 in samples if pm10 is not None and pm10 >= 0]


def usual_interval(times: Sequence[datetime]) -> timedelta:
    """The median time between readings, up to `LONGEST_INTERVAL`."""
    steps = [after - before for before, after in pairwise(times)]
    return min(median_low(steps), LONGEST_INTERVAL) if steps else LONGEST_INTERVAL


def longest_step(interval: timedelta) -> timedelta:
    """Readings further apart than this have a gap between them."""
    return max(interval * 1.75, interval + timedelta(minutes=2))


def find_episodes(samples: Sequence[Sample], *, threshold: float) -> Iterator[Episode]:
    """A gap, a missing value and a negative one all end an episode, as a low reading does."""
    times = [sample.at for sample in samples]
    run: list[Level] = []
    for index, (at, pm10) in enumerate(samples):
        high = pm10 is not None and pm10 > threshold
        if run and (not high or at - run[-1].at > longest_step(_interval_near(times, index))):
            yield Episode(run)
            run = []
        if high and pm10 is not None:
            run.append(Level(at, pm10))
    if run:
        yield Episode(run)


def _interval_near(times: Sequence[datetime], index: int) -> timedelta:
    # Only earlier readings count, so that a file and a live feed give the same episodes.
    return usual_interval(times[max(index - 12, 0) : index + 1])


def is_stuck(levels: Sequence[Level]) -> bool:
    """Whether the latest readings have been identical for so long that the sensor is faulty."""
    same = next((list(run) for _, run in groupby(reversed(levels), lambda one: one.pm10)), [])
    return len(same) >= STUCK_READINGS and same[0].at - same[-1].at >= STUCK_FOR


class Background:
    """Gives the median of what the other sensors read at a time, or None if none did."""

    def __init__(self, others: Sequence[Sequence[Level]]) -> None:
        self._others = [
            (levels, longest_step(usual_interval([level.at for level in levels])))
            for levels in others
            if levels
        ]

    def __call__(self, at: datetime) -> float | None:
        values = []
        for levels, reach in self._others:
            index = bisect_left(levels, at, key=lambda level: level.at)
            closest = min(levels[max(index - 1, 0) : index + 1], key=lambda one: abs(one.at - at))
            if abs(closest.at - at) <= reach:
                values.append(closest.pm10)
        return median(values) if values else None
