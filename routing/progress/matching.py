"""Finds where along its own route a truck was at each ping.

A route drives the same street several times, so no ping can be placed alone. This is a Viterbi
search over points of the route: a truck only moves forward, at about the planned speed, and may
be off the route for a while or skip part of it. Costs are negative log-likelihoods.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleet.models import Ping
from routing.network.track import GRID_M, Floats, Grid, Track

Indexes = NDArray[np.intp]

LEAST_NOISE_M, MOST_NOISE_M = 15, 50
SEARCH_SIGMAS = 4
OFF_ROUTE_COST, LEAVING_COST = 6.0, 4.0
SPRAYER_COST = 1.5  # for a signal that disagrees with the route
HEADING_COST = 1.5  # for a heading at right angles to the route
TOP_SPEED = 36  # m/s
BENDS = 1.15  # how much longer than the straight line a direct road may be
LONGEST_GAP_S = 600
# Above this a move is not believed to have followed the route.
CREDIBLE_COST = 8
# Explanations this near the best are still in doubt.
DOUBT = 9
OFF_ROUTE_SPACING_M = 30
# A move faster than the receiver's own speed allows is unlikely. The cost is capped, because a
# device may be set to the wrong unit of speed.
ACCELERATION, MOST_OUTRUN_COST = 1.0, 5.0
# Below this speed (m/s) a heading is noise, and some devices send 0 for a speed that they lack.
MOVING = 1.5
# Pings that keep this far to one side of the route, over so many each way, are on another road.
BESIDE_M, BESIDE_SIGMAS, BESIDE_PINGS = 30, 4.2, 3


class Fix(NamedTuple):
    at: float  # seconds
    place: complex
    spraying: bool | None = None
    direction: complex | None = None  # of unit length
    accuracy: float | None = None
    speed: float | None = None  # m/s, by the receiver


class Matched(NamedTuple):
    fix: Fix
    metres: float  # for a fix off the route, where the truck left it
    on_route: bool
    skipped: bool  # the truck cannot have driven the route from the fix before
    certain: bool  # no other likely explanation puts it elsewhere


class _States(NamedTuple):
    point: Indexes
    cost: Floats
    seen_at: Floats  # when the truck was last on the route
    on_route: NDArray[np.bool_]
    parent: Indexes
    skipped: NDArray[np.bool_]

    def take(self, chosen: Indexes) -> "_States":
        return _States._make(column[chosen] for column in self)


def match(grid: Grid, start: float, start_at: float, fixes: Sequence[Fix]) -> list[Matched]:
    """Place `fixes`, given that the truck was `start` metres along at the time `start_at`."""
    point = np.array([min(round(start / GRID_M), len(grid.metres) - 1)])
    yes = np.ones(1, dtype=bool)
    layers = [_States(point, np.zeros(1), np.array([start_at]), yes, point * 0, ~yes)]
    for last, fix in zip([None, *fixes], fixes, strict=False):
        following = _on_route(grid, layers[-1], fix, _reach(last, fix))
        options = zip(following, _off_route(layers[-1]), strict=True)
        states = _States._make(map(np.concatenate, options))
        layers.append(states.take(np.flatnonzero(np.isfinite(states.cost))))

    costs = layers[-1].cost
    rivals = np.argsort(costs)[: np.count_nonzero(costs <= costs.min() + DOUBT)]
    path = []
    for fix, layer in zip(reversed(fixes), reversed(layers), strict=False):
        best, metres = rivals[0], grid.metres[layer.point[rivals]]
        certain = bool(np.abs(metres - metres[0]).max() <= (SEARCH_SIGMAS + 1) * _noise(fix))
        on_route, skipped = bool(layer.on_route[best]), bool(layer.skipped[best])
        path.append(Matched(fix, max(start, float(metres[0])), on_route, skipped, certain))
        rivals = layer.parent[rivals]
    return path[::-1]


def _noise(fix: Fix) -> float:
    return min(max(fix.accuracy or 0, LEAST_NOISE_M), MOST_NOISE_M)


def _reach(last: Fix | None, fix: Fix) -> float:
    """How far the truck can have gone between two fixes, by the speeds that they give."""
    if last is None or last.speed is None or fix.speed is None:
        return np.inf
    seconds = fix.at - last.at
    return max(last.speed, fix.speed) * seconds + ACCELERATION * seconds**2 / 4


def _on_route(grid: Grid, before: _States, fix: Fix, reach: float) -> _States:
    first = before.point.min()
    sigmas = np.abs(grid.place[first:] - np.complex64(fix.place)) / _noise(fix)
    near = np.flatnonzero(sigmas <= SEARCH_SIGMAS)
    points = near + first

    fit = sigmas[near] ** 2 / 2
    if fix.spraying is not None:
        fit += SPRAYER_COST * (grid.wet[points] != fix.spraying)
    if fix.direction is not None:
        fit += HEADING_COST * (1 - (grid.direction[points] * fix.direction.conjugate()).real)

    driving, skipping = _move_costs(grid, before.point[:, None], points, fix.at - before.seen_at)
    totals = before.cost[:, None] + np.minimum(driving, skipping)
    beyond = grid.metres[points] - grid.metres[before.point[:, None]] - reach
    totals += before.on_route[:, None] * np.clip(beyond / GRID_M, 0, MOST_OUTRUN_COST)
    parent, each = totals.argmin(axis=0), np.arange(len(points))
    return _States(
        points,
        totals[parent, each] + fit,
        np.full(len(points), fix.at),
        np.ones(len(points), dtype=bool),
        parent,
        driving[parent, each] > CREDIBLE_COST,
    )


def _move_costs(grid: Grid, origin: Indexes, to: Indexes, elapsed: Floats) -> tuple[Floats, Floats]:
    """The cost of getting from each origin to each point by the route, and by a short cut."""
    seconds = elapsed.clip(0.5, LONGEST_GAP_S).astype(np.float32)[:, None]
    metres = grid.metres[to] - grid.metres[origin]
    backward = np.where(metres < 0, np.float32(np.inf), np.float32(0))
    metres = np.maximum(metres, 0)
    early = grid.seconds[to] - grid.seconds[origin] - seconds

    hurry = (np.maximum(early, 0) / (0.35 * seconds + 3)) ** 2 / 2
    # A truck may well be faster than planned, as long as no loop is cut out to explain it.
    winding = np.maximum(metres - BENDS * np.abs(grid.place[to] - grid.place[origin]), 0) / 15
    # Capped, since along a direct road a wrong timestamp is likelier than another way.
    speeding = np.clip((metres - TOP_SPEED * seconds - 20) / 25, 0, 2.5)
    dawdle = np.clip(-early / seconds, 0, 1)
    # Between two explanations of a gap, prefer the one that credits less.
    unseen = np.minimum(np.maximum(metres - 150, 0) / 300, 3)
    driving = np.minimum(hurry, 1.5 + winding) + speeding + dawdle + unseen
    return driving + backward, CREDIBLE_COST + 5 * np.log1p(metres / 100) + backward


def _off_route(before: _States) -> _States:
    cost = before.cost + OFF_ROUTE_COST + LEAVING_COST * before.on_route
    # Keep states that left the route earlier even if they cost more: no state can move backward.
    order = np.lexsort((cost, before.point * GRID_M // OFF_ROUTE_SPACING_M))
    cheapest_before = np.concatenate([[np.inf], np.minimum.accumulate(cost[order])[:-1]])
    parent = order[cost[order] < cheapest_before]
    no = np.zeros(len(parent), dtype=bool)
    return _States(before.point[parent], cost[parent], before.seen_at[parent], no, parent, no)


def heading_of(ping: Ping) -> float | None:
    """None for a truck too slow for its heading to mean anything."""
    return ping.heading if _moving(ping) else None


def _moving(ping: Ping) -> bool:
    return (ping.speed or 0) >= MOVING


def fixes_from(track: Track, pings: Sequence[Ping]) -> list[Fix]:
    """The pings in the track's plane."""
    places = track.place([ping.lon for ping in pings], [ping.lat for ping in pings])
    fixes = []
    for ping, place in zip(pings, places.tolist(), strict=True):
        heading, speed = heading_of(ping), ping.speed if _moving(ping) else None
        direction = None if heading is None else cmath.rect(1, math.radians(90 - heading))
        at = ping.at.timestamp()
        fixes.append(Fix(at, place, ping.spraying, direction, ping.accuracy, speed))
    return fixes


def without_parallels(grid: Grid, start: float, path: list[Matched]) -> list[Matched]:
    """Take pings off the route where they keep to one side of it: a steady offset is no noise."""
    on = [n for n, ping in enumerate(path) if ping.on_route]
    if len(on) < BESIDE_PINGS:
        return path
    points = np.searchsorted(grid.metres, [path[n].metres for n in on]).clip(
        max=len(grid.metres) - 1
    )
    gaps = np.array([path[n].fix.place for n in on]) - grid.place[points]
    aside, reach = (gaps * grid.direction[points].conjugate()).imag, np.ones(2 * BESIDE_PINGS + 1)
    sums, counts = (
        np.convolve(values, reach)[BESIDE_PINGS:-BESIDE_PINGS]
        for values in (aside, np.ones(len(on)))
    )
    noise = np.array([_noise(path[n].fix) for n in on])
    least = np.maximum(BESIDE_M, BESIDE_SIGMAS * noise / np.sqrt(counts))
    off = (np.abs(sums / counts) > least) & (aside * np.sign(sums) > BESIDE_M / 2)
    if not (
        beside := {
            n for n, is_off in zip(on, off, strict=True) if is_off and not path[n].fix.spraying
        }
    ):
        return path
    kept, left_at = [], start
    for n, ping in enumerate(path):
        if ping.on_route and n not in beside:
            left_at = ping.metres
        else:
            ping = Matched(ping.fix, left_at, False, False, ping.certain)
        kept.append(ping)
    return kept
