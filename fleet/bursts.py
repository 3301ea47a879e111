"""Readings arrive in bursts, and only what is stored near each burst needs to be read."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta


def bursts(times: Iterable[datetime], *, gap: timedelta) -> Iterator[list[datetime]]:
    """The times in order, split wherever they are further apart than `gap`."""
    ordered = sorted(times)
    start = 0
    for index, time in enumerate(ordered, 1):
        if index == len(ordered) or ordered[index] - time > gap:
            yield ordered[start:index]
            start = index
