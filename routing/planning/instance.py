"""Writes a snapshot as the solver's instance."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

import solver
from fleet.models.water import refill_seconds
from routing.dispatch.refills import STOP_COST_M, tankful
from routing.network.dry_streets import ban_spans
from routing.network.prices import Prices, turn_costs
from routing.network.streets import Street
from routing.planning.importance import skip_costs
from routing.planning.patches import assignment_costs
from routing.planning.snapshot import Candidate, Snapshot

Document = dict[str, Any]
# Imbalance costs this many times more when a truck joins, so that it is given a share of the work.
JOINING_WEIGHT = 5
# A plan has a street sprayed this long before its dry hours, since trucks run late.
BAN_MARGIN = timedelta(minutes=10)
# A link leaves its standing route only to save this much driving.
KNOWN_STREET_M = 200


def instance_of(snapshot: Snapshot, *, balanced: bool = True) -> "solver.Instance":
    """Its times are seconds after the snapshot."""
    instance = solver.parse_instance(_document(snapshot, balanced=balanced))
    # Added as they are: checking tens of thousands of them would slow every replan.
    costs: Any = turn_costs(snapshot.network)
    return replace(instance, turn_costs=costs)


def _document(snapshot: Snapshot, *, balanced: bool) -> Document:
    network, zone = snapshot.network, snapshot.network.zone
    prices = Prices.of(zone)
    links = {
        street.id: _link(street, prices)
        for street in network.streets.values()
        if network.is_open(street.id)
    }
    banned_turns = [list(turn) for turn in sorted(network.banned_turns)]
    trucks = [_truck(snapshot, candidate, links, banned_turns) for candidate in snapshot.candidates]
    priorities = _priorities(snapshot)
    for link in snapshot.wanted:
        links[link] |= {
            "demand": network.water(link),
            "priority": priorities[link],
            "spray_seconds": prices.driving_seconds(network.streets[link], wet=True),
        }
    for link, costs in assignment_costs(snapshot).items():
        links[link]["assignment_costs"] = costs
    optional = _optional(snapshot)
    for link, cost in skip_costs(snapshot.cycle, optional).items() if optional else ():
        links[link]["skip_cost"] = cost
    for link, closes in _deadlines(snapshot).items():
        links[link]["window"] = [0, max(0, round(closes))]
    for entry in links.values():
        if entry.get("opposite") not in links:
            entry.pop("opposite", None)

    instance = {
        "format": "dustline-instance/1",
        "name": str(snapshot.plan.pk),
        "speeds": {"service": zone.spray_kmh, "travel": zone.travel_kmh},
        "max_imbalance": zone.balance_minutes * 60 if balanced else None,
        "lateness_weight": zone.lateness_weight,
        "switch_cost": prices.switch,
        "depots": sorted({truck["depot"] for truck in trucks}),
        "trucks": trucks,
        "links": list(links.values()),
        "banned_turns": [turn for turn in banned_turns if turn[0] in links and turn[2] in links],
        "banned_paths": [list(p) for p in sorted(network.banned_paths) if links.keys() >= set(p)],
    }
    if network.water_points:
        instance["water_points"] = _water_points(snapshot)
    if snapshot.is_replan:
        joining = bool(snapshot.options.joining)
        instance["imbalance_cost"] = zone.imbalance_cost * (JOINING_WEIGHT if joining else 1)
        instance["reassign_cost"] = zone.reassign_cost
    elif snapshot.has_known_routes or snapshot.ties:
        # A hard limit would come before any price, and so before what drivers know.
        instance["imbalance_cost"] = None if snapshot.options.joining else zone.imbalance_cost
        instance["reassign_cost"] = max(zone.reassign_cost, KNOWN_STREET_M)
    return instance


def _water_points(snapshot: Snapshot) -> list[Document]:
    network = snapshot.network
    litres = tankful(network, max(each.truck.tank_litres for each in snapshot.candidates))
    return [
        {
            "id": stop.point,
            "link": stop.kerb.link,
            "forward": stop.ways[0][1] if len(stop.ways) == 1 else None,
            "seconds": refill_seconds(litres, stop.litres_per_minute),
            "cost": STOP_COST_M,
        }
        for stop in network.water_points.values()
    ]


def _link(street: Street, prices: Prices) -> Document:
    return {
        "id": street.id,
        "from": street.from_node,
        "to": street.to_node,
        "length": street.length,
        "oneway": street.oneway,
        "opposite": street.opposite,
        "empty_cost": prices.empty(street),
    }


def _truck(
    snapshot: Snapshot, candidate: Candidate, links: dict[int, Document], banned: list[list[int]]
) -> Document:
    """The truck's entry. It adds to `links` and `banned` if the truck needs a dummy start link."""
    network, prefix = snapshot.network, candidate.prefix
    depot_node = network.depot_node(candidate.depot)
    truck: Document = {
        "id": candidate.truck.pk,
        "capacity": candidate.capacity,
        "depot": depot_node,
        "ready": round(prefix.seconds),
        "planned": candidate.planned,
    }
    if network.water_points:
        truck["capacity"] = tankful(network, candidate.truck.tank_litres)
        truck["water"] = min(candidate.capacity, truck["capacity"])
        truck["shift_end"] = snapshot.seconds_allowed(candidate)
    last = prefix.steps[-1] if prefix.steps else None
    if last and network.allows(last):
        truck["start"] = {"link": last.link, "forward": last.forward}
    elif last or candidate.truck.pk in snapshot.options.joining:
        # The solver starts a truck at the end of a link. A truck on a closed link has none that
        # the solver knows, so it gets a 1 m dummy link to its junction. So does a truck that joins
        # from its depot: with a start link it counts in the balance, and is given a share of work.
        dummy, node = -candidate.truck.pk, network.head(last.way) if last else depot_node
        links[dummy] = {"id": dummy, "from": dummy - 2**62, "to": node, "length": 1, "oneway": True}
        truck["start"] = {"link": dummy, "forward": True}
        banned += [[dummy, *turn[1:]] for turn in banned if last and turn[0] == last.link]
    return truck


def can_ration(snapshot: Snapshot) -> bool:
    """A link with a price gives way to any without, so every hotspot must go first anyway."""
    return all(
        _goes_first(snapshot, link) for link in snapshot.wanted & snapshot.demand.hotspots.keys()
    )


def _optional(snapshot: Snapshot) -> set[int]:
    fixed = snapshot.wanted - snapshot.demand.hotspots.keys()
    return fixed if snapshot.rationed else fixed & snapshot.demand.make_up


def _goes_first(snapshot: Snapshot, link: int) -> bool:
    """Whether a hotspot's link goes before fixed demand."""
    # With refills it is time that runs short, and none of that is kept in reserve.
    asked = snapshot.options.hotspots_first or bool(snapshot.network.water_points)
    left_over = snapshot.demand.hotspots[link].received_at < snapshot.cycle.starts_at
    return asked or left_over or link in snapshot.demand.fixed


def _priorities(snapshot: Snapshot) -> dict[int, int]:
    """When water is short, fixed demand goes before hotspots, and those by severity, then age."""
    demand = snapshot.demand
    hotspots = sorted(set(demand.hotspots.values()), key=lambda h: (h.severity, -h.pk))
    rank = {hotspot: number for number, hotspot in enumerate(hotspots, 1)}
    fixed = len(rank) + 1

    def priority(link: int) -> int:
        if hotspot := demand.hotspots.get(link):
            return rank[hotspot] + (fixed + 1 if _goes_first(snapshot, link) else 0)
        if link in snapshot.lacked_water:
            return 0
        return fixed + (link in snapshot.left_over)

    return {link: priority(link) for link in snapshot.wanted}


def _deadlines(snapshot: Snapshot) -> dict[int, float]:
    """Seconds from now by which links should be sprayed."""
    network, zone, moment = snapshot.network, snapshot.network.zone, snapshot.moment
    deadlines = {}
    if left_over := snapshot.left_over & snapshot.wanted - _optional(snapshot):
        metres = sum(network.streets[link].length for link in left_over)
        # Twice the spraying time leaves room to drive between them.
        seconds = 2 * metres * 3.6 / zone.spray_kmh / len(snapshot.candidates)
        waits = 0.0 if snapshot.is_replan else max(s.prefix.seconds for s in snapshot.candidates)
        begun = (moment - snapshot.cycle.starts_at).total_seconds() if snapshot.is_replan else 0
        due = max(seconds, zone.window_minutes * 60 / 2 - begun) + waits
        deadlines = dict.fromkeys(left_over, due)
    minutes = snapshot.options.window_minutes
    for link in snapshot.wanted & snapshot.demand.hotspots.keys():
        hotspot = snapshot.demand.hotspots[link]
        due_at = hotspot.received_at + timedelta(minutes=minutes) if minutes else hotspot.deadline
        deadlines[link] = (due_at - moment).total_seconds()
    start = max(moment, snapshot.cycle.starts_at)
    for link in snapshot.wanted & network.dry_hours.keys():
        for since, _until in ban_spans(network, link, start):
            if start < since < start + timedelta(minutes=zone.cycle_minutes):
                before_ban = (since - moment - 2 * BAN_MARGIN).total_seconds()
                deadlines[link] = min(deadlines.get(link, before_ban), before_ban)
    return deadlines
