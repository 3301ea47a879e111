"""Makes a route from a GPS trace, by a hidden Markov model over all streets.

It shares nothing with the matcher under test, which knows only one route. One-ways are only
discouraged, since the traces and the map are of different years.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from common.geo.plane import Plane
from routing.network.steps import Way
from routing.network.streets import Network

SEARCH_M, NOISE_M, DETOUR_M = 50, 10, 30
LONGEST_HOP_M = 1500
MOST_IGNORED = 0.1
WRONG_WAY_COST = 2
# A point that costs more than this to reach is taken for a bad fix.
BAD_FIX_COST = 14
# To need a longer way round between two points, the map must lack a street that was driven.
LONGEST_DETOUR_M = 300


class Candidate(NamedTuple):
    way: Way
    along: float
    cost: float
    steps: tuple[Way, ...]
    longest_detour: float = 0


class RouteMaker:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.streets = [street for street in network.streets.values() if not street.barred]
        self.plane = Plane(self.streets[0].shape[0].tolist())
        self.lines = self.plane.lines([street.shape.tolist() for street in self.streets])
        self.tree = shapely.STRtree(self.lines)
        self.number = {node: number for number, node in enumerate(network.places)}
        ways = sorted(((s.id, on) for s in self.streets for on in (True, False)), key=self._length)
        self.between = {self._ends(way): way for way in reversed(ways)}
        lengths = [self._length(way) for way in self.between.values()]
        size = len(self.number)
        self.graph = csr_array((lengths, tuple(np.transpose(list(self.between)))), (size, size))

    def route(self, trace: Sequence[Sequence[float]]) -> list[Way] | None:
        """None if the map cannot explain the trip."""
        layer: list[Candidate] = []
        ignored, last = 0, np.zeros(2)
        for place in self.plane.metres(np.array(trace)):
            near = self._near(place)
            onward = self._reach(layer, near, float(np.hypot(*(place - last)))) if layer else near
            if onward and _least(onward) - _least(layer) <= BAD_FIX_COST:
                layer, last = onward, place
            else:
                ignored += 1
        if ignored > MOST_IGNORED * len(trace):
            return None
        best = min(layer, key=lambda candidate: candidate.cost)
        return list(best.steps) if best.longest_detour <= LONGEST_DETOUR_M else None

    def _near(self, place: np.ndarray) -> list[Candidate]:
        point, found = shapely.Point(place), []
        for index in self.tree.query(point, "dwithin", SEARCH_M):
            street, line = self.streets[index], self.lines[index]
            along = line.project(point, normalized=True) * street.length
            cost = (line.distance(point) / NOISE_M) ** 2 / 2
            wrong_way = WRONG_WAY_COST * street.oneway
            for way, metres, extra in (
                ((street.id, True), along, 0),
                ((street.id, False), street.length - along, wrong_way),
            ):
                found.append(Candidate(way, metres, cost + extra, (way,)))
        return sorted(found, key=lambda candidate: candidate.cost)[:16]

    def _reach(self, layer: list[Candidate], near: list[Candidate], hop: float) -> list[Candidate]:
        heads = [self._ends(candidate.way)[1] for candidate in layer]
        limit = min(LONGEST_HOP_M, 3 * hop + 200)
        metres, before = dijkstra(self.graph, indices=heads, limit=limit, return_predecessors=True)
        reached = []
        for goal in near:
            tail, options = self._ends(goal.way)[0], []
            for row, origin in enumerate(layer):
                stays = origin.way == goal.way and goal.along > origin.along - 2 * NOISE_M
                rest = self._length(origin.way) - origin.along + metres[row, tail] + goal.along
                driven = abs(goal.along - origin.along) if stays else rest
                options.append((origin.cost + abs(driven - hop) / DETOUR_M, row, stays, driven))
            cost, row, stays, driven = min(options)
            if np.isfinite(cost):
                nodes = [tail]
                while not stays and nodes[-1] != heads[row]:
                    nodes.append(int(before[row, nodes[-1]]))
                path = [self.between[pair] for pair in pairwise(nodes[::-1])]
                steps = layer[row].steps + (() if stays else (*path, goal.way))
                detour = max(layer[row].longest_detour, driven - hop)
                reached.append(Candidate(goal.way, goal.along, cost + goal.cost, steps, detour))
        return reached

    def _length(self, way: Way) -> int:
        return self.network.streets[way[0]].length

    def _ends(self, way: Way) -> tuple[int, int]:
        return self.number[self.network.tail(way)], self.number[self.network.head(way)]


def _least(layer: list[Candidate]) -> float:
    return min((candidate.cost for candidate in layer), default=0)
