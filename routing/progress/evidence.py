"""Decides from matched pings which of a route's sprays were done."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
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
# Later pings may still overturn what is newer than these.
SETTLE_AFTER_PINGS, SKIP_SETTLES_AFTER_S, SETTLE_BY_S = 2, 90, 420
# A truck that seems to have skipped this much spraying has more likely taken a wrong turn onto a
# later part of its route. It is believed only if it sprays there, or keeps to it for this long.
LONG_SKIP_M, LONG_SKIP_BELIEVED_AFTER_S = 250, 240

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
    strayed: int = 0
    started_at: float | None = None
    seen: dict[str, float] = field(default_factory=dict)  # metres by outcome

    def add(self, track: Track, path: Sequence[Matched]) -> list[Verdict]:
        """Take in settled pings. Returns a verdict for each spray that they finish."""
        verdicts: list[Verdict] = []
        for ping in path:
            if not ping.on_route:
                self.strayed += 1
                self.spraying = ping.fix.spraying
                continue
            signal = _signal(track, ping)
            for outcome, end in self._stretches(track, ping, signal):
                verdicts += self.cover(track, outcome, end, self._time_at(track, end, ping))
            self.at, self.signal, self.strayed = ping.fix.at, signal, 0
            self.spraying = ping.fix.spraying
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
        started_at, self.started_at, self.seen = self.started_at, None, {}
        if started_at is None or wet <= 2 * OVERHANG_M:
            return None
        length = float(track.starts[index + 1] - track.starts[index])
        return Verdict(index, BYPASSED, wet / length, started_at, self.at)

    def _stretches(self, track: Track, ping: Matched, signal: str) -> list[tuple[str, float]]:
        """The way to `ping` in parts, each with its outcome and where it ends."""
        start, end = self.metres, max(self.metres, ping.metres)
        if ping.fix.at - self.at > LONGEST_GAP_S and end - start > TOLERANCE_M:
            return [(UNSEEN, end)]
        # A stray ping may be a bad fix, unless the sprayer was off too: then it is a detour.
        if ping.skipped or self.strayed >= (1 if self.spraying is False else STRAY_PINGS):
            return [(BYPASSED, end)]
        # If the sprayer was off at either ping, a truck that covered the sprays between them
        # much faster than spraying speed cannot have sprayed them.
        room = {2: 0.8, 1: 3}.get([self.spraying, ping.fix.spraying].count(False), math.inf)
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
        self.seen, self.started_at = {}, None
        lacking = {cause: seen.get(cause, 0) for cause in (OFF, BYPASSED, UNSEEN)}
        if sum(lacking.values()) > min(length / 2, TOLERANCE_M):
            dry = lacking[OFF] + lacking[BYPASSED]
            cause = max(lacking, key=lacking.__getitem__)
            return Verdict(index, cause, max(0, 1 - dry / length), started_at, at)
        return Verdict(index, ON if ON in seen else UNKNOWN, 1, started_at, at)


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
