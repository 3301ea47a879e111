"""Ordering links so that those near on the map are near in memory, which spares cache misses."""

import numpy as np

from solver.core.problem import UNREACHABLE
from solver.core.records import Array
from solver.deadhead import Deadheads
from solver.instance import Link

LANDMARKS = 5
SMALLEST_CELL = 8


def in_map_order(links: list[Link], deadheads: Deadheads) -> list[Link]:
    """Instances need no coordinates, so distances from a few far-flung links stand in for them."""
    if len(links) <= SMALLEST_CELL:
        return links
    network = deadheads.network
    arcs = [network.arc(link.id, True) for link in links]
    goals = [network.before(arc) for arc in arcs]
    axes, landmark = [], 0
    for _ in range(LANDMARKS):
        costs = deadheads.rows([network.after(arcs[landmark])])[0][goals]
        axes.append(np.where(costs < UNREACHABLE, costs, 0))
        landmark = int(np.min(axes, axis=0).argmax())
    return [links[index] for index in _bisect(np.array(axes), np.arange(len(links)))]


def _bisect(axes: Array, cell: Array) -> list[int]:
    if len(cell) <= SMALLEST_CELL:
        return list(cell)
    widest = np.ptp(axes[:, cell], axis=1).argmax()
    halves = np.array_split(cell[np.argsort(axes[widest, cell], kind="stable")], 2)
    return _bisect(axes, halves[0]) + _bisect(axes, halves[1])
