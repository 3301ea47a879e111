"""Business time. A simulation moves it through the database, so that every process agrees."""

from datetime import datetime

from django.conf import settings
from django.utils import timezone

from fleet.models.clock import SimulatedClock


def now() -> datetime:
    wall = timezone.now()
    clock = SimulatedClock.objects.first() if settings.SIMULATION else None
    return clock.reading + (wall - clock.set_at) * clock.speed if clock else wall


def set_clock(reading: datetime, *, speed: float = 1) -> None:
    """Make it `reading` now, running at `speed` times real time from here on."""
    SimulatedClock(pk=1, reading=reading, set_at=timezone.now(), speed=speed).save()


def speed() -> float:
    clock = SimulatedClock.objects.first() if settings.SIMULATION else None
    return clock.speed if clock else 1
