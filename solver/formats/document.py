"""The `dustline-instance/1` JSON document."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from solver.formats.fields import LARGEST_NUMBER, Fields, is_id, is_number, shown, warn_of_unknown
from solver.formats.instance import (
    MAX_DEMANDED_LINKS,
    MAX_DEPOTS,
    MAX_LINKS,
    MAX_TRUCKS,
    MAX_WATER_POINTS,
    Id,
    Instance,
    InstanceError,
    Link,
    Start,
    Truck,
    WaterPoint,
)

FORMAT = "dustline-instance/1"
LONGEST_LINK = 10_000_000
LONGEST_BANNED_PATH = 100
LATEST_SECOND = 1e10
HIGHEST_PRICE = 1e9
KNOWN_FIELDS = {
    "instance": """format name speeds max_imbalance imbalance_cost lateness_weight u_turn_cost
        reassign_cost truck_cost banned_turns banned_paths nodes depots trucks links water_points
        end_full turn_costs switch_cost""",
    "speeds": "service travel",
    "link": """id from to length oneway demand window opposite priority empty_cost spray_seconds
        skip_cost assignment_costs""",
    "truck": "id capacity depot start ready planned water shift_end",
    "start": "link forward",
    "node": "id lon lat",
    "water point": "id node link forward seconds cost",
}


def parse_instance(document: dict[str, Any]) -> Instance:
    """Check a decoded JSON instance. Raises `InstanceError` with the first fault found.

    Each unknown field gives an `InstanceWarning`.
    """
    fields = Fields(document, "the instance")
    if fields.get("format", FORMAT) != FORMAT:
        raise fields.wrong("format", f'"{FORMAT}"')
    links = _links(fields)
    nodes = {node for link in links.values() for node in (link.tail, link.head)}
    depots = _depots(fields, nodes)
    speeds = Fields(fields.get("speeds", {}), '"speeds"')
    instance = Instance(
        name=str(fields.id("name")) if fields.has("name") else "instance",
        links=tuple(links.values()),
        depots=depots,
        trucks=_trucks(fields, links, depots),
        service_speed=speeds.number("service", 10, least=0.01, most=1000),
        travel_speed=speeds.number("travel", 30, least=0.01, most=1000),
        max_imbalance=fields.number("max_imbalance") if fields.has("max_imbalance") else None,
        imbalance_cost=_price(fields, "imbalance_cost") if fields.has("imbalance_cost") else None,
        lateness_weight=_price(fields, "lateness_weight"),
        u_turn_cost=fields.metres("u_turn_cost", 0, most=LONGEST_LINK),
        reassign_cost=_price(fields, "reassign_cost"),
        truck_cost=_price(fields, "truck_cost"),
        banned_turns=frozenset(map(_banned_turn, fields.list("banned_turns", most=MAX_LINKS))),
        banned_paths=frozenset(map(_banned_path, fields.list("banned_paths", most=MAX_LINKS))),
        positions=dict(map(_position, fields.list("nodes", most=2 * MAX_LINKS))),
        water_points=_water_points(fields, links, nodes),
        end_full=fields.flag("end_full", False),
        turn_costs=dict(map(_turn_cost, fields.list("turn_costs", most=10 * MAX_LINKS))),
        switch_cost=fields.metres("switch_cost", 0, most=LONGEST_LINK),
    )
    if instance.end_full and not instance.water_points:
        raise InstanceError('"end_full" asks for a last refill, but there are no "water_points"')
    for link in instance.links:
        if len(link.assignment_costs) not in (0, len(instance.trucks)):
            raise InstanceError(
                f'link {shown(link.id)} must have one of "assignment_costs" for each truck'
            )
    warn_of_unknown(_unknown_fields(document))
    return instance


def _unknown_fields(document: dict[str, Any]) -> Iterator[str]:
    objects = {
        "instance": [document],
        "speeds": [document.get("speeds") or {}],
        "link": document["links"],
        "truck": document["trucks"],
        "start": [truck.get("start") or {} for truck in document["trucks"]],
        "node": document.get("nodes") or [],
        "water point": document.get("water_points") or [],
    }
    for kind, entries in objects.items():
        for name in sorted(set().union(*entries) - set(KNOWN_FIELDS[kind].split()), key=str):
            yield f"the {kind} field {shown(name)}"


def _price(fields: Fields, name: str) -> float:
    return fields.number(name, 0, most=HIGHEST_PRICE)


def _links(fields: Fields) -> dict[Id, Link]:
    entries = fields.list("links", most=MAX_LINKS, required=True)
    links = [_link(entry, number) for number, entry in enumerate(entries, 1)]
    _refuse_repeats((link.id for link in links), "two links have the id")
    if (demanded := sum(link.demand > 0 for link in links)) > MAX_DEMANDED_LINKS:
        raise InstanceError(
            f"{demanded:,} links are demanded and the limit is {MAX_DEMANDED_LINKS:,}: "
            "split the zone"
        )
    return {link.id: link for link in links}


def _link(entry: object, number: int) -> Link:
    name = Fields(entry, f'entry {number} of "links"').id("id")
    fields = Fields(entry, f"link {shown(name)}")
    return Link(
        id=name,
        tail=fields.id("from"),
        head=fields.id("to"),
        length=fields.metres("length", most=LONGEST_LINK),
        oneway=fields.flag("oneway", False),
        demand=fields.number("demand", 0),
        window=_window(fields) if fields.has("window") else None,
        opposite=fields.id("opposite") if fields.has("opposite") else None,
        priority=fields.number("priority", 0, least=-LARGEST_NUMBER),
        empty_cost=fields.metres("empty_cost", most=LONGEST_LINK)
        if fields.has("empty_cost")
        else None,
        spray_seconds=_seconds(fields, "spray_seconds"),
        skip_cost=_price(fields, "skip_cost") if fields.has("skip_cost") else None,
        assignment_costs=_assignment_costs(fields) if fields.has("assignment_costs") else (),
    )


def _assignment_costs(fields: Fields) -> tuple[float, ...]:
    costs = fields.list("assignment_costs", most=MAX_TRUCKS)
    if not all(is_number(cost, 0, HIGHEST_PRICE) for cost in costs):
        raise fields.wrong("assignment_costs", f"a list of numbers from 0 to {HIGHEST_PRICE:g}")
    return tuple(costs)


def _seconds(fields: Fields, name: str) -> float | None:
    return fields.number(name, most=LATEST_SECOND) if fields.has(name) else None


def _window(fields: Fields) -> tuple[float, float]:
    window = fields.get("window")
    is_pair = isinstance(window, list | tuple) and len(window) == 2
    if not is_pair or not all(is_number(each, -LATEST_SECOND, LATEST_SECOND) for each in window):
        raise fields.wrong("window", "[opens, closes] in seconds")
    opens, closes = window
    # A window that opens at 0 has always been open, so it may have closed in the past.
    if opens > max(closes, 0):
        raise fields.wrong("window", "one that opens before it closes")
    return opens, closes


def _depots(fields: Fields, nodes: set[Id]) -> tuple[Id, ...]:
    depots = fields.list("depots", most=MAX_DEPOTS, required=True)
    if not depots or not all(map(is_id, depots)):
        raise fields.wrong("depots", "a list of one or more node ids")
    for depot in depots:
        if nodes and depot not in nodes:
            raise InstanceError(f"depot {shown(depot)} is off the network: no link touches it")
    return tuple(dict.fromkeys(depots))


def _trucks(fields: Fields, links: dict[Id, Link], depots: tuple[Id, ...]) -> tuple[Truck, ...]:
    entries = fields.list("trucks", most=MAX_TRUCKS, required=True)
    trucks = [_truck(entry, number, links, depots) for number, entry in enumerate(entries, 1)]
    _refuse_repeats((truck.id for truck in trucks), "two trucks have the id")
    return tuple(trucks)


def _truck(entry: object, number: int, links: dict[Id, Link], depots: tuple[Id, ...]) -> Truck:
    name = Fields(entry, f'entry {number} of "trucks"').id("id")
    fields = Fields(entry, f"truck {shown(name)}")
    depot = fields.id("depot") if fields.has("depot") else None
    if depot is not None and depot not in depots:
        raise fields.wrong("depot", 'one of "depots"')
    planned = fields.list("planned", most=MAX_LINKS)
    for link in planned:
        if not is_id(link) or link not in links:
            raise InstanceError(f"{fields.owner} has planned link {shown(link)}, which is missing")
    capacity = fields.number("capacity")
    if fields.number("water", 0) > capacity:
        raise fields.wrong("water", f'at most its "capacity" of {capacity:g}')
    return Truck(
        id=name,
        capacity=capacity,
        depot=depot,
        start=_start(fields, links) if fields.has("start") else None,
        ready=fields.number("ready", 0, most=LATEST_SECOND),
        planned=tuple(planned),
        water=fields.number("water") if fields.has("water") else None,
        shift_end=_seconds(fields, "shift_end"),
    )


def _start(truck: Fields, links: dict[Id, Link]) -> Start:
    fields = Fields(truck.get("start"), f"the start of {truck.owner}")
    start = Start(fields.id("link"), fields.flag("forward"))
    if start.link not in links:
        raise InstanceError(f"{truck.owner} starts on link {shown(start.link)}, which is missing")
    return start


def _water_points(fields: Fields, links: dict[Id, Link], nodes: set[Id]) -> tuple[WaterPoint, ...]:
    entries = enumerate(fields.list("water_points", most=MAX_WATER_POINTS), 1)
    points = [_water_point(entry, number, links, nodes) for number, entry in entries]
    _refuse_repeats((point.id for point in points), "two water points have the id")
    return tuple(points)


def _water_point(entry: object, number: int, links: dict[Id, Link], nodes: set[Id]) -> WaterPoint:
    name = Fields(entry, f'entry {number} of "water_points"').id("id")
    fields = Fields(entry, f"water point {shown(name)}")
    if fields.has("node") == fields.has("link"):
        raise InstanceError(f'{fields.owner} must have either a "node" or a "link"')
    seconds, cost = _seconds(fields, "seconds") or 0, _price(fields, "cost")
    if fields.has("node"):
        if (node := fields.id("node")) not in nodes:
            raise InstanceError(f"{fields.owner} is at node {shown(node)}, which no link touches")
        return WaterPoint(name, node=node, seconds=seconds, cost=cost)
    if (link := fields.id("link")) not in links:
        raise InstanceError(f"{fields.owner} is on link {shown(link)}, which is missing")
    forward = fields.flag("forward") if fields.has("forward") else None
    if forward is False and links[link].oneway:
        raise InstanceError(f"{fields.owner} faces against the one-way link {shown(link)}")
    return WaterPoint(name, None, link, forward, seconds, cost)


def _turn_cost(entry: Any) -> tuple[tuple[Id, Id, Id], int]:
    sound = isinstance(entry, list | tuple) and len(entry) == 4 and all(map(is_id, entry[:3]))
    if not sound or not is_number(entry[3], 0, LONGEST_LINK) or entry[3] % 1:
        raise InstanceError(
            f"a turn cost must be [link in, node, link out, whole metres], not {shown(entry)}"
        )
    return (entry[0], entry[1], entry[2]), int(entry[3])


def _banned_turn(turn: Any) -> tuple[Id, Id, Id]:
    if not isinstance(turn, list | tuple) or len(turn) != 3 or not all(map(is_id, turn)):
        raise InstanceError(f"a banned turn must be [link in, node, link out], not {shown(turn)}")
    return turn[0], turn[1], turn[2]


def _banned_path(path: Any) -> tuple[Id, ...]:
    sound = isinstance(path, list | tuple) and 3 <= len(path) <= LONGEST_BANNED_PATH
    if not sound or not all(map(is_id, path)):
        raise InstanceError(
            f"a banned path must list 3 to {LONGEST_BANNED_PATH} link ids, not {shown(path)}"
        )
    return tuple(path)


def _position(entry: object) -> tuple[Id, tuple[float, float]]:
    fields = Fields(entry, 'an entry of "nodes"')
    lon, lat = (fields.number(name, least=-LARGEST_NUMBER) for name in ("lon", "lat"))
    return fields.id("id"), (lon, lat)


def _refuse_repeats(ids: Iterable[Id], fault: str) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise InstanceError(f"{fault} {shown(name)}")
