"""Rows that every plan keeps, but that a flow of the relaxation breaks.

Each is about a set of nodes, and the links with an end in it:

- Connectivity: if one of those links is sprayed, some truck enters the set.
- Capacity: each entry, and each refill inside, brings at most one tankful.
- Parity: the border is crossed an even number of times, so if an odd number of required links
  cross it, something else does too.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra, maximum_flow

from solver.search.relaxation import (
    EMPTY,
    OUTSIDE,
    REFILL,
    SKIP,
    SPRAY,
    START,
    Floats,
    Ints,
    Relaxation,
    round_up,
    sums,
)

NO_FLOW, LEAST_VIOLATION = 1e-6, 0.01
RINGS = 8  # nested sets around each part of a flow, which save a round of cuts each
TANKFUL = 10_000  # the maximum flow needs whole numbers


def violated_cuts(relaxation: Relaxation, flow: Floats) -> LinearConstraint | None:
    """The search for them is heuristic, but it finds any detached part of an integer flow."""
    found = {}
    for labels in {each.tobytes(): each for each in _partitions(relaxation, flow)}.values():
        for rows, least in _cuts(relaxation, flow, labels):
            for index in np.flatnonzero(rows @ flow < least - LEAST_VIOLATION):
                row = rows[[index]]
                found[row.indices.tobytes(), least[index]] = row
    if not found:
        return None
    return LinearConstraint(vstack(list(found.values())), [least for _, least in found])


def _partitions(relaxation: Relaxation, flow: Floats) -> Iterator[Ints]:
    """Sets of nodes that are worth a look, as a label for each node."""
    arcs, ends, size = relaxation.arcs, relaxation.ends, relaxation.size

    def on_links(*kinds: int) -> Floats:
        return sums(arcs["item"], np.isin(arcs["kind"], kinds), len(ends)) @ flow

    def parts(links: Any) -> Ints:
        return connected_components(_graph(ends[links], 1, size), directed=False)[1]

    empty, driven = on_links(EMPTY), on_links(EMPTY, SPRAY)
    yield np.arange(size)
    yield parts(relaxation.required)
    for least in (NO_FLOW, 0.3, 0.6):
        yield parts(empty > least)
        yield parts((empty > least) | relaxation.required)
    yield (labels := parts(driven > NO_FLOW))

    streets = _graph(ends, [link.deadhead_cost + 1 for link in relaxation.instance.links], size)
    if len(used := np.unique(ends[driven > NO_FLOW])):
        away, _, nearest = dijkstra(streets, False, used, True, min_only=True)
        for radius in _radii(away):
            yield np.where(away <= radius, labels[np.maximum(nearest, 0)], labels[OUTSIDE])
    if len(taps := np.unique(arcs["head"][np.isin(arcs["kind"], (START, REFILL))])):
        away = dijkstra(streets, False, taps, min_only=True)
        for radius in (0, *_radii(away)):
            yield parts((away[ends] > radius).all(axis=1))
    yield parts(_short_of_water(relaxation, flow)[ends].all(axis=1))


def _radii(distances: Floats) -> Floats:
    distances = distances[(distances > 0) & np.isfinite(distances)]
    return np.quantile(distances, np.linspace(0.1, 1, RINGS) ** 2) if len(distances) else distances


def _short_of_water(relaxation: Relaxation, flow: Floats) -> Any:
    """The nodes beyond a minimum cut, when each unit of flow carries a tankful to the demand."""
    arcs, sink = relaxation.arcs, relaxation.size
    sources = np.where(arcs["kind"] == REFILL, OUTSIDE, arcs["tail"])
    carrying = np.column_stack([sources, arcs["head"]])
    thirsty = relaxation.ends[relaxation.required].ravel()
    pairs = np.vstack([carrying, np.column_stack([thirsty, np.full_like(thirsty, sink)])])
    tankfuls = np.concatenate([flow, np.repeat(relaxation.tanks[relaxation.required] / 2, 2)])
    capacities = _graph(pairs, np.ceil(tankfuls * TANKFUL - 0.01), sink + 1).astype(np.int32)
    spare = capacities - maximum_flow(capacities, OUTSIDE, sink).flow
    short = np.ones(sink + 1, bool)
    short[breadth_first_order(spare > 0, OUTSIDE, return_predecessors=False)] = False
    return short


def _cuts(relaxation: Relaxation, flow: Floats, labels: Ints) -> Iterator[tuple[Any, Floats]]:
    """Rows for all the sets of a partition, with the least value of each."""
    arcs, required, kind = relaxation.arcs, relaxation.required, relaxation.arcs["kind"]
    labels = labels + 1
    labels[OUTSIDE], count = 0, labels.max() + 1
    tails, heads, ends = labels[arcs["tail"]], labels[arcs["head"]], labels[relaxation.ends]
    crossing, on_border = tails != heads, ends[:, 0] != ends[:, 1]
    entries = sums(heads, crossing, count)
    border = sums(ends[:, 0], on_border, count) + sums(ends[:, 1], on_border, count)
    touching = border + sums(ends[:, 0], ~on_border, count)

    is_needed = touching @ required > 0
    yield entries, is_needed.astype(float)
    tankfuls = round_up(touching @ (relaxation.tanks * required))
    yield entries + sums(heads, kind == REFILL, count), tankfuls * (tankfuls > 1)

    sprays_required = np.zeros(len(arcs), bool)
    sprays_required[kind == SPRAY] = required[arcs["item"][kind == SPRAY]]
    others = crossing & ~sprays_required
    yield sums(heads, others, count) + sums(tails, others, count), border @ required % 2

    if len(skips := np.flatnonzero(kind == SKIP)):
        # A set of optional links is entered, unless even the most sprayed of them is skipped.
        sprayed = touching[:, arcs["item"][skips]].multiply(1 - flow[skips]).tocsr()
        sets = np.flatnonzero((sprayed.sum(axis=1) > NO_FLOW) & ~is_needed)
        chosen = skips[np.ravel(sprayed.argmax(axis=1))[sets]]
        ones = np.ones(len(sets))
        skipped = csr_array((ones, (np.arange(len(sets)), chosen)), (len(sets), len(arcs)))
        yield entries[sets] + skipped, ones


def _graph(pairs: Ints, weights: Any, size: int) -> Any:
    weights = np.broadcast_to(np.asarray(weights, float), len(pairs))
    return csr_array((weights, tuple(pairs.T.astype(np.int32))), (size, size))
