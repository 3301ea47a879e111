"""The `dustline-instance/1` JSON document."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from solver.formats.fields import LARGEST_NUMBER, Fields, is_id, is_number, shown
from solver.formats.instance import (
    MAX_DEMANDED_LINKS,
    MAX_DEPOTS,
    MAX_LINKS,
    MAX_TRUCKS,
    Id,
    Instance,
    InstanceError,
    Link,
    Start,
    Truck,
)

FORMAT = "dustline-instance/1"
LONGEST_LINK = 10_000_000
LONGEST_BANNED_PATH = 100
LATEST_SECOND = 1e10
HIGHEST_PRICE = 1e9


def parse_instance(document: dict[str, Any]) -> Instance:
    """Check a decoded JSON instance. Raises `InstanceError` with the first fault found."""
    fields = Fields(document, "the instance")
    if fields.get("format", FORMAT) != FORMAT:
        raise fields.wrong("format", f'"{FORMAT}"')
    links = _links(fields)
    depots = _depots(fields, links)
    speeds = Fields(fields.get("speeds", {}), '"speeds"')
    return Instance(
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
    )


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
    )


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


def _depots(fields: Fields, links: dict[Id, Link]) -> tuple[Id, ...]:
    depots = fields.list("depots", most=MAX_DEPOTS, required=True)
    if not depots or not all(map(is_id, depots)):
        raise fields.wrong("depots", "a list of one or more node ids")
    nodes = {node for link in links.values() for node in (link.tail, link.head)}
    for depot in depots:
        if links and depot not in nodes:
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
    return Truck(
        id=name,
        capacity=fields.number("capacity"),
        depot=depot,
        start=_start(fields, links) if fields.has("start") else None,
        ready=fields.number("ready", 0, most=LATEST_SECOND),
        planned=tuple(planned),
    )


def _start(truck: Fields, links: dict[Id, Link]) -> Start:
    fields = Fields(truck.get("start"), f"the start of {truck.owner}")
    start = Start(fields.id("link"), fields.flag("forward"))
    if start.link not in links:
        raise InstanceError(f"{truck.owner} starts on link {shown(start.link)}, which is missing")
    return start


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
