"""The table of least deadhead costs, built on several threads."""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from solver.core.paths import fill_rows
from solver.core.problem import UNREACHABLE
from solver.core.records import INT, Array
from solver.formats.instance import Link
from solver.graph.network import Network

ROWS_AT_ONCE = 32
LANDMARKS = 5
SMALLEST_CELL = 8


class Deadheads:
    """Least costs on one network. It keeps the rows that it works out, up to `max_bytes`."""

    def __init__(self, network: Network, max_bytes: int = 0) -> None:
        self.network = network
        self._rows: dict[int, Array] = {}
        self._row_bytes = max(1, network.goals) * np.dtype(INT).itemsize
        self._most_rows = max_bytes // self._row_bytes

    @property
    def bytes_kept(self) -> int:
        return len(self._rows) * self._row_bytes

    def table(self, sources: Sequence[int], goals: Sequence[int], pool: Executor) -> Array:
        """Costs from sources to goals, with one more row and column that lead nowhere."""
        table = np.full((len(sources) + 1, len(goals) + 1), UNREACHABLE, INT)
        columns = np.array(goals, np.intp)

        def fill(first: int) -> None:
            for index, row in enumerate(self.rows(sources[first : first + ROWS_AT_ONCE]), first):
                table[index, :-1] = row[columns]

        list(pool.map(fill, range(0, len(sources), ROWS_AT_ONCE)))
        return table

    def rows(self, sources: Sequence[int]) -> list[Array]:
        """For each source, its costs to every goal state."""
        found = {source: self._rows[source] for source in sources if source in self._rows}
        if new := [source for source in sources if source not in found]:
            rows = np.empty((len(new), self.network.goals), INT)
            fill_rows(self.network.graph, self.network.new_frontier(), np.array(new, INT), rows)
            found.update(zip(new, rows, strict=True))
            if len(self._rows) + len(new) <= self._most_rows:
                self._rows.update(zip(new, rows, strict=True))
        return [found[source] for source in sources]


def in_map_order(links: list[Link], deadheads: Deadheads) -> list[Link]:
    """Links that are near on the map become near in memory, which spares cache misses.

    Instances need no coordinates, so distances from a few far-apart links stand in for them.
    """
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
