"""The table of least deadhead costs, built on several threads."""

import threading
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from solver.core.paths import explore_each, write_rows
from solver.core.problem import NO_WAY, UNREACHABLE, Table
from solver.core.records import INDEX, INT, Array
from solver.formats.instance import Link
from solver.graph.network import Network

ROWS_AT_ONCE = 64
LANDMARKS = 5
SMALLEST_CELL = 8


class End(NamedTuple):
    """Where a leg begins or ends. The sprayer is switched if both its ends are `between_sprays`."""

    state: int
    between_sprays: bool
    tank_full: bool = False  # then the leg home needs no last refill
    is_refill: bool = False


def build_table(
    network: Network, exits: list[End], entries: list[End], switch_cost: int, pool: Executor
) -> Table:
    """Costs from exits to entries, with one more row and column that lead nowhere."""
    shape = len(exits) + 1, len(entries) + 1
    table = Table(np.empty(shape, np.uint16), np.zeros(shape, INT))
    table.near[-1] = table.near[:, -1] = NO_WAY
    sources, goals = _states(exits), _states(entries).astype(INDEX)
    tolls = np.array([switch_cost * end.between_sprays for end in exits], INT)
    tolled = np.array([end.between_sprays for end in entries], INT)
    space = threading.local()

    def fill(first: int) -> None:
        if not hasattr(space, "costs"):
            space.frontier = network.new_frontier()
            space.costs = np.empty((network.states, ROWS_AT_ONCE), INT)
        rows = slice(first, first + ROWS_AT_ONCE)
        explore_each(network.graph, space.frontier, sources[rows], space.costs)
        write_rows(table, first, space.costs, goals, (tolls[rows], tolled))

    list(pool.map(fill, range(0, len(exits), ROWS_AT_ONCE)))
    if switch_cost:
        _spray_straight_on(table, network, exits, entries)
    return table


def _states(ends: list[End]) -> Array:
    return np.array([end.state for end in ends], INT)


def _spray_straight_on(table: Table, network: Network, exits: list[End], entries: list[End]) -> None:
    """The sprayer stays on from one link to the very next."""
    columns = {
        end.state: column
        for column, end in enumerate(entries)
        if end.between_sprays and not end.is_refill
    }
    turns = [
        (row, columns[goal], cost)
        for row, end in enumerate(exits)
        if end.between_sprays
        for goal, cost in network.turns_from(end.state).items()
        if goal in columns
    ]
    rows, goals, costs = np.array(turns, np.intp).reshape(-1, 3).T
    table.put(rows, goals, np.minimum(costs, table.costs(rows, goals)))


def in_map_order(links: list[Link], network: Network) -> list[Link]:
    """Links that are near on the map become near in memory, which spares cache misses.

    Instances need no coordinates, so distances from a few far-apart links stand in for them.
    """
    if len(links) <= SMALLEST_CELL:
        return links
    arcs = [network.arc(link.id, True) for link in links]
    goals = [network.before(arc) for arc in arcs]
    axes, landmark = [], 0
    for _ in range(LANDMARKS):
        costs = network.costs_from(network.after(arcs[landmark]))[goals]
        axes.append(np.where(costs < UNREACHABLE, costs, 0))
        landmark = int(np.min(axes, axis=0).argmax())
    return [links[index] for index in _bisect(np.array(axes), np.arange(len(links)))]


def _bisect(axes: Array, cell: Array) -> list[int]:
    if len(cell) <= SMALLEST_CELL:
        return list(cell)
    widest = np.ptp(axes[:, cell], axis=1).argmax()
    halves = np.array_split(cell[np.argsort(axes[widest, cell], kind="stable")], 2)
    return _bisect(axes, halves[0]) + _bisect(axes, halves[1])
