"""Makes a route from a GPS trace, by a hidden Markov model over all streets.

It shares nothing with the matcher under test, which knows only one route.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from routing.network.streets import Network
from routing.steps import Way
from routing.streets.plane import Plane

SEARCH_M, NOISE_M, DETOUR_M = 50, 10, 30
LONGEST_HOP_M = 1500
MOST_IGNORED = 0.1


class Candidate(NamedTuple):
    way: Way
    along: float
    cost: float
    steps: tuple[Way, ...]


class RouteMaker:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.streets = [street for street in network.streets.values() if not street.barred]
        self.plane = Plane(self.streets[0].shape[0].tolist())
        self.lines = self.plane.lines([street.shape.tolist() for street in self.streets])
        self.tree = shapely.STRtree(self.lines)
        self.number = {node: number for number, node in enumerate(network.places)}
        ways = sorted((w for out in network.leaving.values() for w in out), key=self._length)
        self.between = {self._ends(way): way for way in reversed(ways)}
        lengths = [self._length(way) for way in self.between.values()]
        size = len(self.number)
        self.graph = csr_array((lengths, tuple(np.transpose(list(self.between)))), (size, size))

    def route(self, trace: Sequence[Sequence[float]]) -> list[Way] | None:
        """None if over a tenth of its points fit no street that can be driven to."""
        layer: list[Candidate] = []
        ignored, last = 0, np.zeros(2)
        for place in self.plane.metres(np.array(trace)):
            near = self._near(place)
            if (
                onward := self._reach(layer, near, float(np.hypot(*(place - last))))
                if layer
                else near
            ):
                layer, last = onward, place
            else:
                ignored += 1
        if ignored > MOST_IGNORED * len(trace):
            return None
        return list(min(layer, key=lambda candidate: candidate.cost).steps)

    def _near(self, place: np.ndarray) -> list[Candidate]:
        point, found = shapely.Point(place), []
        for index in self.tree.query(point, "dwithin", SEARCH_M):
            street, line = self.streets[index], self.lines[index]
            along = line.project(point, normalized=True) * street.length
            cost = (line.distance(point) / NOISE_M) ** 2 / 2
            for forward in street.directions():
                way = street.id, forward
                found.append(
                    Candidate(way, along if forward else street.length - along, cost, (way,))
                )
        return sorted(found, key=lambda candidate: candidate.cost)[:12]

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
                options.append((origin.cost + abs(driven - hop) / DETOUR_M, row, stays))
            cost, row, stays = min(options)
            if np.isfinite(cost):
                nodes = [tail]
                while not stays and nodes[-1] != heads[row]:
                    nodes.append(int(before[row, nodes[-1]]))
                path = [self.between[pair] for pair in pairwise(nodes[::-1])]
                steps = layer[row].steps + (() if stays else (*path, goal.way))
                reached.append(goal._replace(cost=cost + goal.cost, steps=steps))
        return reached

    def _length(self, way: Way) -> int:
        return self.network.streets[way[0]].length

    def _ends(self, way: Way) -> tuple[int, int]:
        return self.number[self.network.tail(way)], self.number[self.network.head(way)]
