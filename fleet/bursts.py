"""Readings arrive in bursts, and only what is stored near each burst needs to be read."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta


def bursts(times: Iterable[datetime], *, gap: timedelta) -> Iterator[tuple[datetime, datetime]]:
    """The first and last of each run of times that has no longer gap."""
    ordered = sorted(times)
    start = 0
    for index, time in enumerate(ordered, 1):
        if index == len(ordered) or ordered[index] - time > gap:
            yield ordered[start], time
            start = index
