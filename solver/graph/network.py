"""The streets as a graph of states, in which every path is a legal drive.

An *arc* is a link with a direction: twice the link's index, plus one if it is driven backward.
"""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from solver.core.paths import Frontier, Graph, explore
from solver.core.problem import NONE
from solver.core.records import INT, LONG, Array
from solver.formats.instance import Id, Instance, WaterPoint

Edge = tuple[int, int, int, int]  # from, to, cost, and the arc driven or NONE
Trail = tuple[int, ...]  # the latest arcs, as far back as a banned path could matter
STATE_BYTES = 100  # roughly, in lists and dictionaries


class Network:
    """With no turn rules, a state is just a node."""

    def __init__(self, instance: Instance) -> None:
        self.link_index = {link.id: index for index, link in enumerate(instance.links)}
        self.nodes: dict[Id, int] = {}
        self.tails = [
            self.nodes.setdefault(node, len(self.nodes))
            for link in instance.links
            for node in (link.tail, link.head)
        ]
        self.states = len(self.nodes)
        edges = np.array(self._edges(instance), LONG).reshape(-1, 4)
        tails, heads, costs, arcs = edges[np.argsort(edges[:, 0], kind="stable")].T
        first_edge = np.searchsorted(tails, np.arange(self.states + 1))
        self.graph = Graph(first_edge.astype(INT), heads.astype(INT), costs.astype(INT))
        self.arcs = arcs.astype(INT)
        self.entered = np.bincount(heads, minlength=self.states) > 0

    @property
    def bytes_kept(self) -> int:
        return sum(array.nbytes for array in (*self.graph, self.arcs)) + STATE_BYTES * self.states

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

    def states_at(self, point: WaterPoint) -> list[int]:
        """The states in which a truck can refill at a water point."""
        assert point.node is not None
        return [self.nodes[point.node]]

    def turns_from(self, state: int) -> dict[int, int]:
        """The costs onto the arcs that can be sprayed next with no link between, by `before`."""
        return {state: 0}

    def new_frontier(self) -> Frontier:
        costs, previous, via, settled = (np.empty(self.states, INT) for _ in range(4))
        return Frontier(costs, previous, via, settled, np.empty(len(self.arcs) + self.states + 2, LONG))

    def costs_from(self, source: int) -> Array:
        explore(self.graph, frontier := self.new_frontier(), np.array([source], INT), NONE)
        return frontier.costs

    def drive(self, frontier: Frontier, source: int, goal: int) -> list[int]:
        """The arcs of a least-cost drive, which must exist."""
        if source != goal:
            explore(self.graph, frontier, np.array([source], INT), goal)
        arcs = []
        while goal != source:
            arcs.append(int(self.arcs[frontier.via[goal]]))
            goal = frontier.previous[goal]
        return [arc for arc in reversed(arcs) if arc != NONE]

    def _edges(self, instance: Instance) -> list[Edge]:
        return [
            (self.before(arc), self.after(arc), instance.links[arc >> 1].deadhead_cost, arc)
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

    def states_at(self, point: WaterPoint) -> list[int]:
        if point.link is None:
            assert point.node is not None
            arcs = (np.flatnonzero(self.tail_nodes == self.nodes[point.node]) ^ 1).tolist()
            states = [self.leaving(point.node)]
        else:
            ways = (True, False) if point.forward is None else (point.forward,)
            arcs, states = [self.arc(point.link, forward) for forward in ways], []
        return states + [s for arc in arcs for s in (self.after(arc), *self.trails.get(arc, ()))]

    def turns_from(self, state: int) -> dict[int, int]:
        edges = slice(*self.graph.first_edge[state : state + 2])
        turns = zip(self.graph.heads[edges].tolist(), self.graph.costs[edges].tolist(), strict=True)
        return {goal: cost for goal, cost in turns if goal < len(self.tails)}

    def _edges(self, instance: Instance) -> list[Edge]:
        self.goals = len(self.tails) + len(self.nodes)
        self.tail_nodes = np.array(self.tails)
        self.trails: dict[int, list[int]] = {}  # the states of longer trails, by their last arc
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
                    self.trails.setdefault(arc, []).append(state_of[longer])
                    places.append((longer, self.tails[arc ^ 1]))
                edges.append((state, self.before(arc), turn, NONE))
                edges.append((state, state_of[longer], turn + instance.links[arc >> 1].deadhead_cost, arc))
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
        turns_back = arc == trail[-1] ^ 1 or onto.id == last.opposite
        return instance.turn_costs.get((last.id, node, onto.id), 0) + turns_back * instance.u_turn_cost

    def extend(self, trail: Trail, arc: int) -> Trail:
        for skipped in range(len(trail) if self.beginnings else 0):
            if self._links(longer := (*trail[skipped:], arc)) in self.beginnings:
                return longer
        return (arc,)

    def _links(self, trail: Trail) -> tuple[Id, ...]:
        return tuple(self.instance.links[arc >> 1].id for arc in trail)


def build_network(instance: Instance) -> Network:
    return TurningNetwork(instance) if _needs_turns(instance) else Network(instance)


def network_key(instance: Instance) -> Hashable:
    """Equal for instances with the same streets and turn rules, whatever their demand."""
    streets = tuple(
        (k.id, k.tail, k.head, k.deadhead_cost, k.oneway, k.opposite) for k in instance.links
    )
    turns = instance.u_turn_cost, frozenset(instance.turn_costs.items()), _needs_turns(instance)
    return streets, turns, instance.banned_turns, instance.banned_paths


def _needs_turns(instance: Instance) -> bool:
    prices = instance.u_turn_cost or instance.turn_costs
    on_links = any(point.link is not None for point in instance.water_points)
    return bool(prices or instance.banned_turns or instance.banned_paths or on_links)


def _drivable_arcs(instance: Instance) -> list[int]:
    return [
        2 * index + backward
        for index, link in enumerate(instance.links)
        for backward in range(1 if link.oneway else 2)
    ]
