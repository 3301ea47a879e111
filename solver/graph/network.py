"""The streets as a graph of states, in which every path is a legal drive.

An *arc* is a link with a direction: twice the link's index, plus one if it is driven backward.
"""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from solver.core.paths import Frontier, Graph, explore
from solver.core.problem import NONE
from solver.core.records import INT, LONG
from solver.formats.instance import Id, Instance

Edge = tuple[int, int, int, int]  # from, to, cost, and the arc driven or NONE
Trail = tuple[int, ...]  # the latest arcs, as far back as a banned path could matter


class Network:
    """With no turn rules, a state is just a node. Drives end in the first `goals` states."""

    def __init__(self, instance: Instance) -> None:
        self.link_index = {link.id: index for index, link in enumerate(instance.links)}
        self.nodes: dict[Id, int] = {}
        self.tails = [
            self.nodes.setdefault(node, len(self.nodes))
            for link in instance.links
            for node in (link.tail, link.head)
        ]
        self.goals = self.states = len(self.nodes)
        edges = np.array(self._edges(instance), LONG).reshape(-1, 4)
        tails, heads, costs, arcs = edges[np.argsort(edges[:, 0], kind="stable")].T
        first_edge = np.searchsorted(tails, np.arange(self.states + 1))
        self.graph = Graph(first_edge.astype(INT), heads.astype(INT), costs.astype(INT))
        self.arcs = arcs.astype(INT)

    def arc(self, link: Id, forward: bool) -> int:
        return 2 * self.link_index[link] + (not forward)

    def before(self, arc: int) -> int:
        """The state of a truck that is about to spray an arc."""
        return self.tails[arc]

    def after(self, arc: int) -> int:
        return self.tails[arc ^ 1]

    def arriving(self, node: Id) -> int:
        return self.nodes[node]

    def leaving(self, node: Id) -> int:
        return self.nodes[node]

    def new_frontier(self) -> Frontier:
        costs, previous, via = (np.empty(self.states, INT) for _ in range(3))
        return Frontier(costs, previous, via, np.empty(len(self.arcs) + 2, LONG))

    def drive(self, frontier: Frontier, source: int, goal: int) -> list[int]:
        """The arcs of a least-cost drive, which must exist."""
        if source != goal:
            explore(self.graph, frontier, source, goal)
        arcs = []
        while goal != source:
            arcs.append(int(self.arcs[frontier.via[goal]]))
            goal = frontier.previous[goal]
        return [arc for arc in reversed(arcs) if arc != NONE]

    def _edges(self, instance: Instance) -> list[Edge]:
        return [
            (self.before(arc), self.after(arc), instance.links[arc >> 1].length, arc)
            for arc in _drivable_arcs(instance)
        ]


class TurningNetwork(Network):
    """A state also says how the truck came, so that turns can be priced or banned.

    The states are, in order: before each arc, arriving at each node, after each arc, leaving each
    node, and after each longer trail that begins a banned path.
    """

    def before(self, arc: int) -> int:
        return arc

    def after(self, arc: int) -> int:
        return self.goals + arc

    def arriving(self, node: Id) -> int:
        return len(self.tails) + self.nodes[node]

    def leaving(self, node: Id) -> int:
        return self.goals + self.arriving(node)

    def _edges(self, instance: Instance) -> list[Edge]:
        self.goals = len(self.tails) + len(self.nodes)
        turns, names = _TurnRules(instance), list(self.nodes)
        exits = defaultdict(list)
        for arc in _drivable_arcs(instance):
            exits[self.tails[arc]].append(arc)
        places: list[tuple[Trail, int]] = [
            ((arc,), self.tails[arc ^ 1]) for arc in range(len(self.tails))
        ]
        places += [((), node) for node in range(len(names))]
        state_of = {trail: state for state, (trail, _) in enumerate(places, self.goals)}
        edges = []
        for state, (trail, node) in enumerate(places, self.goals):  # It grows as trails are met.
            edges.append((state, self.arriving(names[node]), 0, NONE))
            for arc in exits[node]:
                if (turn := turns.cost(trail, names[node], arc)) is None:
                    continue
                if (longer := turns.extend(trail, arc)) not in state_of:
                    state_of[longer] = self.goals + len(places)
                    places.append((longer, self.tails[arc ^ 1]))
                edges.append((state, self.before(arc), turn, NONE))
                edges.append((state, state_of[longer], turn + instance.links[arc >> 1].length, arc))
        self.states = self.goals + len(places)
        return edges


class _TurnRules:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.beginnings = {
            path[:length] for path in instance.banned_paths for length in range(2, len(path))
        }

    def cost(self, trail: Trail, node: Id, arc: int) -> int | None:
        """The metres that a turn adds, or None if it is banned."""
        if not trail:
            return 0
        instance = self.instance
        last, onto = instance.links[trail[-1] >> 1], instance.links[arc >> 1]
        if (last.id, node, onto.id) in instance.banned_turns:
            return None
        for skipped in range(len(trail) - 1):
            if self._links((*trail[skipped:], arc)) in instance.banned_paths:
                return None
        return instance.u_turn_cost if arc == trail[-1] ^ 1 or onto.id == last.opposite else 0

    def extend(self, trail: Trail, arc: int) -> Trail:
        for skipped in range(len(trail) if self.beginnings else 0):
            if self._links(longer := (*trail[skipped:], arc)) in self.beginnings:
                return longer
        return (arc,)

    def _links(self, trail: Trail) -> tuple[Id, ...]:
        return tuple(self.instance.links[arc >> 1].id for arc in trail)


def build_network(instance: Instance) -> Network:
    has_turn_rules = instance.u_turn_cost or instance.banned_turns or instance.banned_paths
    return TurningNetwork(instance) if has_turn_rules else Network(instance)


def network_key(instance: Instance) -> Hashable:
    """Equal for instances with the same streets and turn rules, whatever their demand."""
    streets = tuple((k.id, k.tail, k.head, k.length, k.oneway, k.opposite) for k in instance.links)
    return streets, instance.u_turn_cost, instance.banned_turns, instance.banned_paths


def _drivable_arcs(instance: Instance) -> list[int]:
    return [
        2 * index + backward
        for index, link in enumerate(instance.links)
        for backward in range(1 if link.oneway else 2)
    ]
