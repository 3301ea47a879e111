"""Decides from matched pings which of a route's sprays were done."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from routing.models import Miss, Pass
from routing.network.track import Track
from routing.progress.matching import LONGEST_GAP_S, Matched

# A link is missed if more than this much of it, or half, shows no spraying.
TOLERANCE_M = 50
# How far to each side of its ping a sprayer signal speaks for.
SIGNAL_REACH_M = 60
# Fewer pings than this off the route are taken for bad fixes.
STRAY_PINGS = 3
# A truck that leaves the route is still matched to it for about this far, at each end.
OVERHANG_M = 15
LAST_PING_M = 30
# Later pings may still overturn what is newer than these.
SETTLE_AFTER_PINGS, SKIP_SETTLES_AFTER_S, SETTLE_BY_S = 2, 90, 420
# A truck that seems to have skipped this much spraying has more likely taken a wrong turn onto a
# later part of its route. It is believed only if it sprays there, or keeps to it for this long.
LONG_SKIP_M, LONG_SKIP_BELIEVED_AFTER_S = 250, 240

# After this long with no ping, a truck that turns up further on may have gone any way.
QUIET_S = 120
# Noise makes too much of the time over a shorter link.
TIMED_FROM_M, MOST_SPEEDS = 100, 30

ON, UNKNOWN = Pass.Evidence.SPRAYER.value, Pass.Evidence.GPS.value
OFF, BYPASSED = Miss.Cause.SPRAYER_OFF.value, Miss.Cause.BYPASSED.value
UNSEEN = Miss.Cause.UNSEEN.value


class Verdict(NamedTuple):
    """Whether one spray was done, and on what evidence."""

    step: int  # its index in the route
    outcome: str  # a Pass.Evidence or a Miss.Cause
    share: float  # of the link's water that has left the tank
    started_at: float
    at: float
    kmh: float | None = None

    @property
    def sprayed(self) -> bool:
        return self.outcome in Pass.Evidence.values


@dataclass
class Tally:
    """The evidence up to the last settled ping, including that for a spray still under way."""

    metres: float
    at: float
    signal: str = UNKNOWN
    spraying: bool | None = None
    dry: bool = False  # the sprayer was off when it was last wanted on
    strayed: int = 0
    started_at: float | None = None
    seen: dict[str, float] = field(default_factory=dict)  # metres by outcome
    speeds: list[float] = field(default_factory=list)  # by the receiver, along that spray

    def add(self, track: Track, path: Sequence[Matched]) -> list[Verdict]:
        """Take in settled pings. Returns a verdict for each spray that they finish."""
        verdicts: list[Verdict] = []
        for ping in path:
            if not ping.on_route:
                self.strayed += 1
                self.spraying = ping.fix.spraying
                if self.strayed == STRAY_PINGS:
                    verdicts += self._finish_if_near(track)
                continue
            signal = _signal(track, ping)
            for outcome, end in self._stretches(track, ping, signal):
                verdicts += self.cover(track, outcome, end, self._time_at(track, end, ping))
            self.at, self.signal, self.strayed = ping.fix.at, signal, 0
            self.spraying = ping.fix.spraying
            self.dry = self.dry if signal == UNKNOWN else signal == OFF
            if self.started_at is not None and ping.fix.speed and len(self.speeds) < MOST_SPEEDS:
                self.speeds.append(round(ping.fix.speed, 1))
        if path:
            self.at = path[-1].fix.at
        return verdicts

    def cover(self, track: Track, outcome: str, end: float, end_at: float) -> Iterator[Verdict]:
        """Move on to `end`, giving what lies between this outcome."""
        start, start_at = self.metres, self.at
        pace = (end_at - start_at) / max(track.driving_seconds(start, end), 1e-9)
        for index in range(track.index_at(start), track.index_at(end) + 1):
            first, last = float(track.starts[index]), float(track.starts[index + 1])
            if not track.serve[index] or min(last, end) <= max(first, start):
                continue
            if self.started_at is None:
                self.started_at = start_at + pace * track.driving_seconds(start, first)
            self.seen[outcome] = self.seen.get(outcome, 0) + min(last, end) - max(first, start)
            if end >= last:
                yield self._verdict(
                    index, last - first, start_at + pace * track.driving_seconds(start, last)
                )
        self.metres, self.at = max(start, end), end_at

    def abandon(self, track: Track) -> Verdict | None:
        """Give up the spray under way, accounting for its water if much of it was done."""
        index, wet = track.index_at(self.metres), self.seen.get(ON, 0) + self.seen.get(UNKNOWN, 0)
        started_at, self.started_at, self.seen, self.speeds = self.started_at, None, {}, []
        if started_at is None or wet <= 2 * OVERHANG_M:
            return None
        length = float(track.starts[index + 1] - track.starts[index])
        return Verdict(index, BYPASSED, wet / length, started_at, self.at)

    def _finish_if_near(self, track: Track) -> Iterator[Verdict]:
        """A truck can leave a street only at its end, which its last ping there falls short of."""
        index = track.index_at(self.metres)
        first, last = map(float, track.starts[index : index + 2])
        if self.started_at is not None and last - self.metres <= min(
            LAST_PING_M, (last - first) / 3
        ):
            seconds = track.driving_seconds(self.metres, last)
            yield from self.cover(track, self.signal, last, self.at + seconds)

    def _stretches(self, track: Track, ping: Matched, signal: str) -> list[tuple[str, float]]:
        """The way to `ping` in parts, each with its outcome and where it ends."""
        start, end = self.metres, max(self.metres, ping.metres)
        gap = ping.fix.at - self.at
        lost = gap > LONGEST_GAP_S or (gap > QUIET_S and ping.skipped and not self.strayed)
        if lost and end - start > TOLERANCE_M:
            return [(UNSEEN, end)]
        # A stray ping may be a bad fix, unless the sprayer was off too: then it is a detour.
        if ping.skipped or self.strayed >= (1 if self.spraying is False else STRAY_PINGS):
            return [(BYPASSED, end)]
        # If the sprayer was off at either ping, a truck that covered the sprays between them
        # much faster than spraying speed cannot have sprayed them.
        # Nor has one that was not spraying where it last should have.
        room = {2: 0 if self.dry else 0.8, 1: 3}.get(
            [self.spraying, ping.fix.spraying].count(False), math.inf
        )
        if track.sprayed(start, end) > room * track.spray_speed * max(ping.fix.at - self.at, 1):
            return [(OFF, end)]
        reach = min((end - start) / 2, SIGNAL_REACH_M)
        return [(self.signal, start + reach), (UNKNOWN, end - reach), (signal, end)]

    def _time_at(self, track: Track, metres: float, ping: Matched) -> float:
        whole = track.driving_seconds(self.metres, ping.metres)
        share = track.driving_seconds(self.metres, metres) / whole if whole else 0
        return self.at + share * (ping.fix.at - self.at)

    def _verdict(self, index: int, length: float, at: float) -> Verdict:
        seen, started_at = self.seen, self.started_at or at
        kmh = self._kmh(length, at - started_at)
        self.seen, self.started_at, self.speeds = {}, None, []
        lacking = {cause: seen.get(cause, 0) for cause in (OFF, BYPASSED, UNSEEN)}
        if sum(lacking.values()) > min(length / 2, TOLERANCE_M):
            dry = lacking[OFF] + lacking[BYPASSED]
            cause = max(lacking, key=lacking.__getitem__)
            return Verdict(index, cause, max(0, 1 - dry / length), started_at, at)
        return Verdict(index, ON if ON in seen else UNKNOWN, 1, started_at, at, kmh)

    def _kmh(self, length: float, seconds: float) -> float | None:
        """By the receiver, unless the link's time shows that it must have another unit."""
        if not (self.speeds or length >= TIMED_FROM_M) or seconds <= 0:
            return None
        timed = length / seconds
        told = median(self.speeds) if self.speeds else timed
        return round(3.6 * (told if told <= 1.5 * timed else timed), 1)


def doubt_long_skips(track: Track, start: float, path: list[Matched]) -> list[Matched]:
    """Count the pings after a long skip as off the route, until it is believed."""
    before = start
    for index, ping in enumerate(path):
        left_out = ping.skipped or (index > 0 and not path[index - 1].on_route)
        long = left_out and ping.on_route and track.sprayed(before, ping.metres) > LONG_SKIP_M
        if long and not _keeps_to_route(rest := path[index:]):
            return path[:index] + [Matched(p.fix, before, False, False, False) for p in rest]
        before = ping.metres
    return path


def _keeps_to_route(path: Sequence[Matched]) -> bool:
    if sum(bool(ping.fix.spraying and ping.on_route) for ping in path) >= STRAY_PINGS:
        return True
    since = path[0].fix.at + LONG_SKIP_BELIEVED_AFTER_S
    strays = sum(not ping.on_route for ping in path if ping.fix.at <= since)
    return path[-1].fix.at >= since and strays < STRAY_PINGS


def settled_count(path: Sequence[Matched]) -> int:
    """How many of the first pings no later ping can place elsewhere."""
    if not path:
        return 0
    latest, count, strayed = path[-1].fix.at, 0, 0
    for index, ping in enumerate(path):
        age = latest - ping.fix.at
        rejoined = ping.on_route and (ping.skipped or strayed >= STRAY_PINGS)
        if rejoined and age < SKIP_SETTLES_AFTER_S:
            break
        recent = index >= len(path) - SETTLE_AFTER_PINGS
        if (ping.on_route and ping.certain and not recent) or age > SETTLE_BY_S:
            count = index + 1
        strayed = 0 if ping.on_route else strayed + 1
    return count


def _signal(track: Track, ping: Matched) -> str:
    if ping.fix.spraying:
        return ON
    # A sprayer that is off where the route wants it off says nothing about the links around.
    wanted = track.serve[track.index_at(ping.metres)]
    return OFF if wanted and ping.fix.spraying is not None else UNKNOWN
