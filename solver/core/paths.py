"""Dijkstra's algorithm on a graph in compressed rows."""

from typing import NamedTuple

from solver.core.compiling import entry, inlined
from solver.core.problem import NONE, UNREACHABLE
from solver.core.records import Array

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
    heap: Array  # cost and state, packed in one number


@entry
def explore(graph: Graph, frontier: Frontier, source: int, goal: int) -> None:
    """Find least costs from `source`, until that of `goal` is known; all of them if it is NONE."""
    costs, heap = frontier.costs, frontier.heap
    for state in range(len(costs)):
        costs[state] = UNREACHABLE
    costs[source], heap[0], size = 0, source, 1
    while size:
        cost, state = heap[0] >> STATE_BITS, heap[0] & STATE_MASK
        if goal != NONE and cost >= costs[goal]:
            return
        size -= 1
        _sift_down(heap, size, heap[size])
        if cost > costs[state]:
            continue
        for edge in range(graph.first_edge[state], graph.first_edge[state + 1]):
            head, total = graph.heads[edge], cost + graph.costs[edge]
            if total < costs[head]:
                costs[head], frontier.previous[head], frontier.via[head] = total, state, edge
                if graph.first_edge[head] < graph.first_edge[head + 1]:
                    _sift_up(heap, size, total << STATE_BITS | head)
                    size += 1


@entry
def fill_rows(graph: Graph, frontier: Frontier, sources: Array, rows: Array) -> None:
    """A row for each source: its least costs to the first states, as many as fit."""
    for row in range(len(sources)):
        explore(graph, frontier, sources[row], NONE)
        for state in range(rows.shape[1]):
            rows[row, state] = frontier.costs[state]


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
