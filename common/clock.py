"""Business time. A simulation moves it through the database, so that every process agrees."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from django.conf import settings
from django.db import models
from django.utils import timezone

# A device's time further back than this, or in the future, comes from a clock that is wrong.
OLDEST = timedelta(days=30)


class SimulatedClock(models.Model):
    """The one row by which a simulation sets business time."""

    reading = models.DateTimeField()
    set_at = models.DateTimeField()
    speed = models.FloatField()

    class Meta:
        app_label = "fleet"  # whose first migration made the table

    def __str__(self) -> str:
        return f"{self.reading} ×{self.speed:g}"


def now() -> datetime:
    """The business time: the wall clock, unless a simulation has set another."""
    wall = timezone.now()
    clock = SimulatedClock.objects.first() if settings.SIMULATION else None
    return clock.reading + (wall - clock.set_at) * clock.speed if clock else wall


def set_clock(reading: datetime, *, speed: float = 1) -> None:
    """Make it `reading` now, running at `speed` times real time from here on."""
    SimulatedClock(pk=1, reading=reading, set_at=timezone.now(), speed=speed).save()


def speed() -> float:
    """Seconds of business time that pass in one real second."""
    clock = SimulatedClock.objects.first() if settings.SIMULATION else None
    return clock.speed if clock else 1


def split_by_gap(times: Iterable[datetime], *, gap: timedelta) -> Iterator[list[datetime]]:
    """The times in order, split wherever they are further apart than `gap`."""
    ordered = sorted(times)
    start = 0
    for index, time in enumerate(ordered, 1):
        if index == len(ordered) or ordered[index] - time > gap:
            yield ordered[start:index]
            start = index


def believable(at: datetime | None, now: datetime) -> datetime:
    """The time that a device gave, or `now` if its clock must be wrong."""
    return at if at and now - OLDEST <= at <= now else now
