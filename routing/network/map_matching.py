"""Finds the streets that a GPS track drove, with no route to go by.

It is a hidden Markov model over points along the streets. Costs are negative log-likelihoods.
One-ways are only discouraged, since a track shows what was driven, allowed or not.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from common.geo.geometry import turn_angle
from common.geo.plane import Plane
from routing.network.steps import Way, is_u_turn
from routing.network.streets import Network

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

SPACING_M, SEARCH_M, NOISE_M = 10, 55, 15
MOST_CANDIDATES = 90
# Each of these adds 1 to the cost: metres driven beyond the straight line, and metres driven more
# or less than the pace of the fixes around would have it.
DETOUR_M, PACE_M = 60, 50
# These count as metres of detour.
TURN_M, U_TURN_M, WRONG_WAY_M = 20, 100, 400
NEAR_M, FURTHEST_M = 900, 5000
# A fix that adds more than this is taken for a bad one. After so many, the track starts anew.
BAD_FIX_COST, MOST_BAD_FIXES = 22, 4
LEAST_INTERVAL_S = 5
FASTEST_M_S = 40


class TrackPoint(NamedTuple):
    at: float  # seconds
    lon: float
    lat: float


class Drive(NamedTuple):
    """An unbroken part of a track."""

    ways: list[Way]
    fixes: list[int]  # the indexes of the fixes that it explains
    metres: list[float]  # for each of them, from the start of the first way


class _Layer(NamedTuple):
    fix: int
    arcs: Ints  # twice the street's index, plus one if it is driven against its drawing
    along: Floats
    places: Floats
    costs: Floats
    parents: Ints
    reach: float


class MapMatcher:
    def __init__(self, network: Network) -> None:
        self.streets = streets = list(network.streets.values())
        self.plane = Plane(streets[0].shape[0].tolist())
        lengths = np.array([street.length for street in streets], dtype=float)
        self.lengths = np.repeat(lengths, 2)
        counts = np.ceil(lengths / SPACING_M).astype(int)
        self.owners = np.repeat(np.arange(len(streets)), counts)
        shares = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
        lines = self.plane.lines([street.shape.tolist() for street in streets])[self.owners]
        self.points = shapely.get_coordinates(
            shapely.line_interpolate_point(lines, shares, normalized=True)
        )
        self.along, self.tree = shares * lengths[self.owners], KDTree(self.points)
        self.graph = self._graph(network)
        self.wrong_way = np.array([s.oneway and back for s in streets for back in (False, True)])
        self._reached: dict[int, tuple[Ints, Floats, Ints]] = {}

    def match(self, track: Sequence[TrackPoint]) -> list[Drive]:
        """The track in order of time. Parts that are off the map are left out."""
        places = self.plane.metres(np.array([point[1:] for point in track]).reshape(-1, 2))
        times, pieces = np.array([point.at for point in track]), [list[_Layer]()]
        paces, bad = _paces(places, times), 0
        for index, place in enumerate(places):
            layers = pieces[-1]
            seconds = times[index] - times[layers[-1].fix] if layers else np.inf
            if seconds < LEAST_INTERVAL_S or (layer := self._candidates(index, place)) is None:
                continue
            if layers:
                hop = float(np.hypot(*(place - places[layers[-1].fix])))
                onward = self._moved(layers[-1], layer, hop, paces[index], seconds)
                if onward.costs.min() - layers[-1].costs.min() <= BAD_FIX_COST:
                    layer = onward
                elif (bad := bad + 1) < MOST_BAD_FIXES:
                    continue
                else:
                    pieces.append([])
            pieces[-1].append(layer)
            bad = 0
        return [self._drive(layers) for layers in pieces if len(layers) > 1]

    def _graph(self, network: Network) -> csr_array:
        """From the start of one arc to the start of the next."""
        ways = [(street.id, forward) for street in self.streets for forward in (True, False)]
        leaving: dict[int, list[int]] = {}
        for arc, way in enumerate(ways):
            leaving.setdefault(network.tail(way), []).append(arc)
        turns = []
        for arc, way in enumerate(ways):
            street, onward = self.streets[arc >> 1], leaving[network.head(way)]
            node = network.head(way)
            ways_on = [w for w in network.leaving.get(node, ()) if w[0] != street.id]
            dead_end = all((street.id, node, link) in network.banned_turns for link, _on in ways_on)
            for other in onward:
                onto, forward = self.streets[other >> 1], ways[other][1]
                angle = turn_angle(street.bearing_in(way[1]), onto.bearing_out(forward))
                extra = TURN_M * abs(angle) / 90
                if is_u_turn(way, ways[other], street.opposite):
                    extra = 0 if dead_end else U_TURN_M
                elif (street.id, node, onto.id) in network.banned_turns:
                    extra += U_TURN_M
                turns.append(
                    (arc, other, street.length + extra + WRONG_WAY_M * (onto.oneway > forward))
                )
        before, after, metres = np.transpose(turns)
        return csr_array((metres, (before.astype(int), after.astype(int))), (len(ways),) * 2)

    def _candidates(self, index: int, place: Floats) -> _Layer | None:
        away, near = self.tree.query(place, MOST_CANDIDATES, distance_upper_bound=SEARCH_M)
        if not len(near := near[np.isfinite(away)]):
            return None
        arcs = np.concatenate([2 * self.owners[near], 2 * self.owners[near] + 1])
        along = np.concatenate(
            [self.along[near], self.lengths[arcs[len(near) :]] - self.along[near]]
        )
        costs = np.tile((away[: len(near)] / NOISE_M) ** 2 / 2, 2) + self.wrong_way[arcs]
        return _Layer(index, arcs, along, np.tile(self.points[near], (2, 1)), costs, arcs, 0)

    def _moved(
        self, before: _Layer, layer: _Layer, hop: float, pace: float, seconds: float
    ) -> _Layer:
        expected, most = pace * seconds, FASTEST_M_S * seconds + 2 * SEARCH_M
        reach = NEAR_M if 2 * hop < NEAR_M - 200 else min(2 * hop + NEAR_M, FURTHEST_M)
        alive = np.flatnonzero(before.costs <= before.costs.min() + BAD_FIX_COST)
        sources, rows = np.unique(before.arcs[alive], return_inverse=True)
        priced, driven = np.array(
            [self._ways_to(arc, layer.arcs, reach) for arc in sources.tolist()]
        ).swapaxes(0, 1)
        onward = layer.along - before.along[alive, None]
        priced, driven = priced[rows] + onward, driven[rows] + onward
        direct = np.linalg.norm(layer.places - before.places[alive, None], axis=2)
        off_pace = np.minimum(np.abs(driven - expected) / (PACE_M + expected / 4), 6)
        moves = np.maximum(priced - direct, 0) / DETOUR_M + off_pace
        moves[(driven < 0) | (driven > most)] = np.inf
        totals = before.costs[alive, None] + moves
        best = totals.argmin(axis=0)
        costs = layer.costs + totals[best, np.arange(len(best))]
        return layer._replace(costs=costs, parents=alive[best], reach=reach)

    def _ways_to(self, source: int, arcs: Ints, reach: float) -> tuple[Floats, Floats]:
        """From the start of one arc to those of others: the metres with turns, and without."""
        reached, metres, _before = self._tree_from(source, reach)
        at = np.searchsorted(reached, arcs).clip(max=len(reached) - 1)
        return tuple(np.where(reached[at] == arcs, metres[:, at], np.inf))

    def _tree_from(self, source: int, reach: float) -> tuple[Ints, Floats, Ints]:
        """The arcs within reach, their metres, and the index there of the arc before each."""
        if reach == NEAR_M and source in self._reached:
            return self._reached[source]
        limit = reach + self.lengths[source]
        priced, previous = dijkstra(
            self.graph, indices=source, limit=limit, return_predecessors=True
        )
        reached = np.flatnonzero(np.isfinite(priced))
        is_source = reached == source
        before = np.searchsorted(reached, np.where(is_source, source, previous[reached]))
        # Each round doubles how far back along the tree the sums go.
        driven, ancestors = np.where(is_source, 0, self.lengths[reached[before]]), before
        while not is_source[ancestors].all():
            driven, ancestors = driven + driven[ancestors], ancestors[ancestors]
        tree = reached, np.array([priced[reached], driven]), before
        if reach == NEAR_M:
            self._reached[source] = tree
        return tree

    def _drive(self, layers: list[_Layer]) -> Drive:
        chosen = [int(layers[-1].costs.argmin())]
        for layer in layers[:0:-1]:
            chosen.append(int(layer.parents[chosen[-1]]))
        states = [
            (int(layer.arcs[n]), layer, n) for layer, n in zip(layers, chosen[::-1], strict=True)
        ]
        arcs, start, metres = [states[0][0]], 0.0, [float(layers[0].along[states[0][2]])]
        for (source, _layer, _n), (goal, layer, n) in pairwise(states):
            reached, _metres, before = self._tree_from(source, layer.reach)
            path, at = [], int(np.searchsorted(reached, goal))
            while reached[at] != source:
                path.append(int(reached[at]))
                at = before[at]
            start += self.lengths[[source, *path[1:]]].sum() if path else 0
            arcs += path[::-1]
            metres.append(float(start + layer.along[n]))
        ways = [(self.streets[arc >> 1].id, not arc & 1) for arc in arcs]
        return Drive(ways, [layer.fix for layer in layers], metres)


def _paces(places: Floats, times: Floats) -> Floats:
    """Metres a second on the way to each fix. Noise counts for less over three hops than one."""
    indexes = np.arange(len(places))
    first, last = (indexes - 2).clip(0), (indexes + 1).clip(max=len(places) - 1)
    across = np.linalg.norm(places[last] - places[first], axis=1)
    wide = across / np.maximum(times[last] - times[first], 1)
    previous = (indexes - 1).clip(0)
    hop = np.linalg.norm(places - places[previous], axis=1)
    narrow = np.sqrt(np.maximum(hop**2 - 4 * NOISE_M**2, 0)) / np.maximum(
        times - times[previous], 1
    )
    return (wide + narrow) / 2
