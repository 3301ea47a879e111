"""Where an instance's links, water points, depots and trucks lie in the deadhead table."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from solver.core.problem import NONE, PLACE, UNREACHABLE, Table
from solver.core.records import INT, Array, Records
from solver.core.refills import TIE_BREAK
from solver.formats.instance import Instance, Link, Truck, WaterPoint
from solver.graph.deadhead import End, build_table
from solver.graph.network import Network


class Approach(NamedTuple):
    point: WaterPoint
    state: int


class Places(NamedTuple):
    table: Table
    visits: Records
    depots: Records
    starts: list[int]  # by truck
    approaches: list[Approach]
    refills: Records  # PLACE, by approach
    last_refills: Array  # the approach on the way home, by exit and depot


def lay_out(
    instance: Instance,
    links: list[Link],
    trucks: tuple[Truck, ...],
    network: Network,
    pool: Executor,
) -> Places:
    exits: dict[End, int] = {}
    entries: dict[End, int] = {}

    def row(end: End) -> int:
        return exits.setdefault(end, len(exits))

    def place(entry: End, exit: End) -> tuple[int, int]:
        return entries.setdefault(entry, len(entries)), row(exit)

    visits = np.zeros(2 * len(links), PLACE)
    for task, link in enumerate(links):
        for backward in range(1 if link.oneway else 2):
            arc = network.arc(link.id, not backward)
            ends = End(network.before(arc), True), End(network.after(arc), True)
            visits[2 * task + backward] = place(*ends)
    depots = [
        place(End(network.arriving(node), False), End(network.leaving(node), False, True))
        for node in instance.depots
    ]
    starts = [
        row(End(start_state(network, truck), False, truck.first_water >= truck.capacity))
        if truck.start
        else NONE
        for truck in trucks
    ]
    origins = {end.state for end in exits if not end.between_sprays}
    approaches = [
        Approach(point, state)
        for point in instance.water_points
        for state in network.states_at(point)
        if state in origins or network.entered[state]
    ]
    refills = [
        place(End(each.state, True, is_refill=True), End(each.state, False, True, True))
        for each in approaches
    ]
    visits[1::2][[link.oneway for link in links]] = len(entries), len(exits)
    table = build_table(network, list(exits), list(entries), instance.switch_cost, pool)
    places = Places(
        table,
        visits,
        np.array(depots, PLACE),
        starts,
        approaches,
        np.array(refills, PLACE),
        np.full((len(exits) + 1, len(depots)), NONE, INT),
    )
    if approaches:
        _price_ways_home(instance, places, list(exits))
    return places


def start_state(network: Network, truck: Truck) -> int:
    assert truck.start
    return network.after(network.arc(truck.start.link, truck.start.forward))


def _price_ways_home(instance: Instance, places: Places, exits: list[End]) -> None:
    """With `end_full`, lead each leg home past the water point that makes it cheapest."""
    table, refills, homes = places.table, places.refills, places.depots["entry"]
    from_refills = np.unique(refills["exit"])[:, None]
    direct = table.costs(from_refills, homes)
    # The leg to a refill pays for a break in spraying, which the leg home gives back.
    refund = np.where(direct < UNREACHABLE, instance.switch_cost, 0)
    if instance.end_full:
        rows = np.flatnonzero([not end.tank_full for end in exits])
        tolls = np.array([instance.switch_cost * exits[row].between_sprays for row in rows], int)
        way_in = table.costs(rows[:, None], refills["entry"])
        way_in = np.where(way_in < UNREACHABLE, way_in - tolls[:, None], UNREACHABLE)
        fees = [each.point.cost + TIE_BREAK * each.point.seconds for each in places.approaches]
        for depot, home in enumerate(homes):
            metres = way_in + table.costs(refills["exit"], home)
            weight = 1 + TIE_BREAK * 3.6 / instance.travel_speed
            best = np.where(metres < UNREACHABLE, metres * weight + fees, np.inf).argmin(axis=1)
            table.put(rows, home, np.minimum(metres[np.arange(len(rows)), best], UNREACHABLE))
            places.last_refills[rows, depot] = best
    table.put(from_refills, homes, direct - refund)
