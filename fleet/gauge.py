"""What a tank's gauge says, once sloshing and short faults are left out."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from statistics import fmean, median_high

WINDOW = timedelta(minutes=3)
# Nothing is believed until so many readings have shown it for so long.
LEAST_READINGS, LASTS = 3, timedelta(seconds=90)
# Sloshing stays within this share of the tank from the median. A reading beyond it is a fault.
SLOSH_SHARE = 0.2


def lasting_from(times: Sequence[datetime]) -> int | None:
    """The index of the first of the readings that count now. None if they are too few."""
    if len(times) < LEAST_READINGS or times[-1] - times[0] < LASTS:
        return None
    first = len(times) - LEAST_READINGS
    while first and times[-1] - times[first - 1] <= WINDOW:
        first -= 1
    return first


def steady(readings: Sequence[float], tank: float) -> tuple[float, float]:
    """The level that readings of one quantity agree on, and by how much that may be off."""
    middle = median_high(readings)
    near = [each for each in readings if abs(each - middle) <= SLOSH_SHARE * tank]
    level = fmean(near)
    return level, 2 * sum((each - level) ** 2 for each in near) ** 0.5 / len(near)
