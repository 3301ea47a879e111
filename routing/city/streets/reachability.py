"""Which links a truck can reach and leave: those in the largest strongly connected component."""

from collections import defaultdict

import numpy as np
from django.db.models import QuerySet
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from routing.city.streets.changes import update_links
from routing.city.streets.u_turns import Ends, arms_by_node, through_barriers
from routing.models import Link, TurnRestriction


def refresh_reachability() -> set[int]:
    """Set `Link.reachable`, and return the ids of the links that have become so."""
    links = Link.objects.current()
    reachable = main_network(links)
    before = set(links.filter(reachable=True).values_list("pk", flat=True))
    update_links(reachable - before, reachable=True)
    update_links(before - reachable, reachable=False)
    return reachable - before


def main_network(among: QuerySet[Link]) -> set[int]:
    """The ids of the links in the longest strongly connected component, given the banned turns."""
    usable = among.filter(no_trucks=False).order_by("pk")
    links = list(usable.values_list("pk", "from_node", "to_node", "oneway", "length"))
    arcs = [(pk, start, end, length) for pk, start, end, _oneway, length in links]
    arcs += [(pk, end, start, length) for pk, start, end, oneway, length in links if not oneway]
    pairs = (
        TurnRestriction.objects.filter(limits__isnull=True)
        .exclude(node=None)
        .values_list("links", "node")
    )
    banned = {(pair[0], node, pair[1]) for pair, node in pairs}
    if among.exclude(opposite=None).exists():
        ends = map(Ends._make, among.values_list("pk", *Ends._fields[1:]))
        banned.update(through_barriers(arms_by_node(ends)))
    leaving = defaultdict(list)
    for index, (pk, start, _end, _length) in enumerate(arcs):
        leaving[start].append((index, pk))
    turns = [
        (index, onward)
        for index, (pk, _start, end, _length) in enumerate(arcs)
        for onward, onward_pk in leaving[end]
        if (pk, end, onward_pk) not in banned
    ]
    if not turns:
        return set()
    graph = coo_array((np.ones(len(turns)), tuple(np.array(turns).T)), shape=(len(arcs),) * 2)
    _count, labels = connected_components(graph, connection="strong")
    # An arc alone in its component cannot be driven twice, however long it is.
    metres = np.bincount(labels, [arc[3] for arc in arcs]) * (np.bincount(labels) > 1)
    if not metres.any():
        return set()
    return {arcs[index][0] for index in np.flatnonzero(labels == metres.argmax())}
