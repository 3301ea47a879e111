"""Tells a position that a truck could have driven to from one that it could not."""

from bisect import bisect, insort
from collections.abc import Iterable, Sequence

from common.geo.geometry import distance

Spot = tuple[float, float, float]  # epoch seconds, lon, lat
TOP_SPEED = 45.0  # metres a second
# Two fixes with 15 m of noise are further apart than this less than once in a billion times.
NOISE_METRES = 150.0
# So many jumps in a row that agree with each other mean that the last position was the wrong one.
JUMPS_TO_BELIEVE = 3


class Track:
    """A truck's known positions in order of time, against which new ones are judged."""

    def __init__(self, known: Iterable[Spot], doubts: Iterable[Sequence[float]]) -> None:
        self.known = sorted(known)
        self.doubts: list[Spot] = [(at, lon, lat) for at, lon, lat in doubts]

    def admit(self, spot: Spot) -> bool:
        """Add the position unless it is a jump. Offer positions in order of time."""
        place = bisect(self.known, spot)
        neighbours = self.known[max(place - 1, 0) : place + 1]
        # Anywhere is within reach of a position that is old enough, so the nearest in time decides.
        nearest = min(neighbours, key=lambda other: abs(other[0] - spot[0]), default=spot)
        if not _reachable(nearest, spot) and not self._outvotes(spot):
            return False
        if self.doubts and self.doubts[-1][0] <= spot[0]:
            self.doubts = []
        insort(self.known, spot)
        return True

    def _outvotes(self, jump: Spot) -> bool:
        if self.doubts and jump[0] <= self.doubts[-1][0]:
            return False  # Sending a jump again does not confirm it.
        if self.doubts and not self._follows_last_doubt(jump):
            self.doubts = []
        self.doubts.append(jump)
        return len(self.doubts) >= JUMPS_TO_BELIEVE

    def _follows_last_doubt(self, jump: Spot) -> bool:
        last = self.doubts[-1]
        unbroken = bisect(self.known, last) == bisect(self.known, jump)
        return unbroken and _reachable(last, jump)


def _reachable(one: Spot, other: Spot) -> bool:
    return distance(one[1:], other[1:]) <= NOISE_METRES + TOP_SPEED * abs(other[0] - one[0])
