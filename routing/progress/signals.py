"""With a tablet and a tracker in one truck, only some pings carry the sprayer's signal.

This gives the others theirs. A sprayer is worked at junctions, so a signal speaks for its link.
"""

from bisect import bisect_left, bisect_right
from itertools import pairwise
from typing import NamedTuple

from routing.network.track import Track
from routing.progress.matching import Matched

SIGNAL_LASTS_S = 35
# A ping this near a junction may have been taken on its other side.
JUNCTION_M = 20
OFF_ROUTE = -1


class Signal(NamedTuple):
    at: float
    step: int
    on: bool


def with_signals(track: Track, before: Matched, path: list[Matched]) -> list[Matched]:
    """`before` is the last settled ping."""
    if len({ping.fix.spraying is None for ping in path}) < 2:
        return path
    signed = [ping for ping in (before, *path) if ping.fix.spraying is not None]
    signals = [
        Signal(ping.fix.at, step, bool(ping.fix.spraying))
        for ping, step in zip(signed, _steps_meant(track, signed), strict=True)
    ]
    times, told = [signal.at for signal in signals], []
    for ping in path:
        first, end = bisect_left(times, ping.fix.at), bisect_right(times, ping.fix.at)
        around = signals[max(first - 1, 0) : end + 1]
        near = [each for each in around if abs(each.at - ping.fix.at) <= SIGNAL_LASTS_S]
        if near and (on := _signal_at(track, ping, near)) is not None:
            ping = ping._replace(fix=ping.fix._replace(spraying=on))
        told.append(ping)
    return told


def _signal_at(track: Track, ping: Matched, near: list[Signal]) -> bool | None:
    step = _step(track, ping)
    best = min(near, key=lambda each: (each.step != step, abs(each.at - ping.fix.at)))
    if best.on or not _wanted(track, step) or _wanted(track, best.step):
        return best.on
    # Off where the route wants it off, it may have been turned on for this link.
    all_off = len(near) > 1 and not any(each.on for each in near)
    forgotten = all_off and any(_wanted(track, each.step) for each in near)
    hurried = (ping.fix.speed or 0) > 2 * track.spray_speed and not near[-1].on
    return False if forgotten or hurried else None


def _wanted(track: Track, step: int) -> bool:
    return 0 <= step < len(track.steps) and bool(track.serve[step])


def _step(track: Track, ping: Matched) -> int:
    return track.index_at(ping.metres) if ping.on_route else OFF_ROUTE


def _steps_meant(track: Track, signed: list[Matched]) -> list[int]:
    """Of two signals that disagree on one link, one at its very end is about the next link."""
    placed = [_step(track, ping) for ping in signed]
    meant = placed.copy()
    for n, (one, other) in enumerate(pairwise(signed)):
        step = placed[n]
        if step == OFF_ROUTE or step != placed[n + 1] or one.fix.spraying == other.fix.spraying:
            continue
        # The end is tried first, since many trackers report as soon as the signal changes.
        if track.starts[step + 1] - other.metres <= JUNCTION_M:
            meant[n + 1] = step + 1
        elif one.metres - track.starts[step] <= JUNCTION_M and step > 0:
            meant[n] = step - 1
    return meant
