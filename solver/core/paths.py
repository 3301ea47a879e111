"""Shortest paths on a graph in compressed rows."""

from typing import NamedTuple

import numpy as np

from solver.core.compiling import entry, inlined
from solver.core.problem import FAR, NO_WAY, NONE, UNREACHABLE, Table
from solver.core.records import Array

TILE = 64  # columns, whose costs stay in the cache while every row takes its own
STATE_BITS = 31
STATE_MASK = (1 << STATE_BITS) - 1


class Graph(NamedTuple):
    first_edge: Array  # for each state, and one more
    heads: Array
    costs: Array


class Frontier(NamedTuple):
    """One thread's working space."""

    costs: Array
    previous: Array  # the state before
    via: Array  # the edge from it
    settled: Array  # the states, nearest first
    heap: Array  # cost and state, packed in one number


@entry
def explore(graph: Graph, frontier: Frontier, sources: Array, goal: int) -> int:
    """Find least costs from the nearest source, until that of `goal` is known; all if it is NONE.

    Returns how many states it has listed in `frontier.settled`. Those that lead nowhere are not.
    """
    costs, heap, size, count = frontier.costs, frontier.heap, 0, 0
    for state in range(len(costs)):
        costs[state] = UNREACHABLE
    for source in sources:
        if costs[source]:
            costs[source] = 0
            _sift_up(heap, size, source)
            size += 1
    while size:
        cost, state = heap[0] >> STATE_BITS, heap[0] & STATE_MASK
        if goal != NONE and cost >= costs[goal]:
            break
        size -= 1
        _sift_down(heap, size, heap[size])
        if cost > costs[state]:
            continue
        frontier.settled[count] = state
        count += 1
        for edge in range(graph.first_edge[state], graph.first_edge[state + 1]):
            head, total = graph.heads[edge], cost + graph.costs[edge]
            if total < costs[head]:
                costs[head], frontier.previous[head], frontier.via[head] = total, state, edge
                if _leads_on(graph, head):
                    _sift_up(heap, size, total << STATE_BITS | head)
                    size += 1
    return count


@entry
def explore_each(graph: Graph, frontier: Frontier, sources: Array, costs: Array) -> None:
    """Least costs by state and source, for sources that lie near one another.

    Their shortest paths are much alike, so a few Bellman-Ford passes settle them all at once, if
    the states are taken in Dijkstra's order. The processor relaxes many sources in one instruction.
    """
    count, changed = explore(graph, frontier, sources, NONE), frontier.via
    for state in range(len(costs)):
        changed[state] = False
        for lane in range(costs.shape[1]):
            costs[state, lane] = UNREACHABLE
    for lane in range(len(sources)):
        costs[sources[lane], lane], changed[sources[lane]] = 0, True
    while _relax_changed(graph, frontier, count, costs):
        pass
    for index in range(count):
        _relax_edges(graph, frontier.settled[index], costs, changed, False)


@inlined
def _relax_changed(graph: Graph, frontier: Frontier, count: int, costs: Array) -> bool:
    changed, found = frontier.via, False
    for index in range(count):
        state = frontier.settled[index]
        if changed[state]:
            changed[state], found = False, True
            _relax_edges(graph, state, costs, changed, True)
    return found


@inlined
def _relax_edges(graph: Graph, state: int, costs: Array, changed: Array, leading_on: bool) -> None:
    """States that lead nowhere need only be reached once, at the end."""
    for edge in range(graph.first_edge[state], graph.first_edge[state + 1]):
        head = graph.heads[edge]
        if _leads_on(graph, head) == leading_on:
            changed[head] |= _relax(costs[state], costs[head], graph.costs[edge])


@entry
def write_rows(table: Table, first: int, costs: Array, goals: Array, tolls: tuple) -> None:
    """Copy costs into the table's rows from `first` on. `tolls` is by row and by column."""
    by_row, by_column = tolls
    for low in range(0, len(goals), TILE):
        for lane in range(len(by_row)):
            row, toll = table.near[first + lane], by_row[lane]
            for column in range(low, min(low + TILE, len(goals))):
                at = np.uint32(column)
                cost = costs[goals[at], lane] + toll * by_column[at]
                row[at] = min(cost, NO_WAY)
                if FAR <= cost < UNREACHABLE:
                    row[at], table.far[first + lane, at] = FAR, cost


@inlined
def _leads_on(graph: Graph, state: int) -> bool:
    return graph.first_edge[state] < graph.first_edge[state + 1]


@inlined
def _relax(tail: Array, head: Array, cost: int) -> bool:
    gains = np.int32(0)
    for lane in range(len(tail)):
        least = min(np.int32(tail[lane] + cost), head[lane])
        gains = np.int32(gains | (least ^ head[lane]))
        head[lane] = least
    return bool(gains)


@inlined
def _sift_up(heap: Array, hole: int, item: int) -> None:
    while hole and heap[(hole - 1) >> 1] > item:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole] = item


@inlined
def _sift_down(heap: Array, size: int, item: int) -> None:
    hole, child = 0, 1
    while child < size:
        child += heap[child + 1] < heap[child]  # `heap[size]` is `item`, so it is safe to read.
        if heap[child] >= item:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    heap[hole] = item
