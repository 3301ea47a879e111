"""The manoeuvres of a route. Roundabouts and U-turns span several junctions."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

from common.geo.geometry import Point
from routing.guidance.roads import Road, Roads
from routing.guidance.turns import (
    SLIGHT,
    STRAIGHT,
    TOLERANCE,
    Manoeuvre,
    classify,
    is_obvious_turn,
    leaves_side_road_ahead,
    side_of,
    turn,
)

# Turns this near to each other are one, as in OSRM. A street's own carriageways may be wider apart.
MERGE_METRES = 30
MEDIAN_METRES = 60
REVERSED_DEGREES = 145

# For each step that begins with a manoeuvre: the manoeuvre, and the step that it leads into.
Manoeuvres = dict[int, tuple[Manoeuvre, int]]


def find_manoeuvres(roads: Roads, *, keeps_left: bool) -> Manoeuvres:
    """A link of no length is no street to a driver, and makes no turn."""
    steps = [n for n, road in enumerate(roads.route) if not road.link.is_point] or [0]
    seen = copy(roads)
    seen.route = [roads.route[n] for n in steps if roads.route]
    found = _find(seen, keeps_left).items()
    return {steps[n] if n else 0: (manoeuvre, steps[into]) for n, (manoeuvre, into) in found}


def between_junctions(roads: Roads, road: Road) -> Iterator[tuple[int, Point, Manoeuvre]]:
    """What a driver must be told along a road, each with the metres from its start."""
    for sight in () if road.circles else roads.sights(road):
        if sight.mini_roundabout:
            yield sight.metres, sight.place, Manoeuvre("roundabout turn", classify(sight.bend)[0])
        elif leaves_side_road_ahead(sight.bend, sight):
            yield sight.metres, sight.place, Manoeuvre("continue", classify(sight.bend)[0])


def _find(roads: Roads, keeps_left: bool) -> Manoeuvres:
    route, found = roads.route, Manoeuvres()
    if not route:
        return found
    found[0] = Manoeuvre("depart"), 0
    street = route[0].name
    index = 1
    while index < len(route):
        road, taken = route[index - 1], route[index]
        if circled := _roundabout(roads, index, keeps_left):
            manoeuvre, into = circled
            if index < into < len(route):
                side = "left" if keeps_left else "right"
                found[into] = Manoeuvre("exit roundabout", f"slight {side}"), into
        elif turned := _u_turn(roads, index, keeps_left):
            manoeuvre, into = turned
        elif roads.sight_at_end(road).mini_roundabout:
            manoeuvre, into = turn(roads, road, taken), index
            manoeuvre = replace(manoeuvre, type="roundabout turn")
        elif not is_obvious_turn(roads, road, taken):
            manoeuvre, into = turn(roads, road, taken), index
        elif taken.name not in ("", street) and _lasts(route, index):
            angle = road.angle_to(taken)
            kind = "new name" if abs(angle) <= SLIGHT else "turn"
            manoeuvre, into = Manoeuvre(kind, classify(angle)[0]), index
        else:
            index += 1
            continue
        found[index] = manoeuvre, min(into, len(route) - 1)
        street = route[found[index][1]].name
        index = into + 1
    return found


def _lasts(route: list[Road], index: int) -> bool:
    """Whether a new street name continues far enough to be worth a direction."""
    metres = 0
    for road in route[index:]:
        if road.name != route[index].name or metres > MERGE_METRES:
            break
        metres += road.link.length
    return metres > MERGE_METRES


def _roundabout(roads: Roads, index: int, keeps_left: bool) -> tuple[Manoeuvre, int] | None:
    route = roads.route
    # A route may begin on the ring, and then the first junction's exits count too.
    inside = route[index - 1].circles
    if (inside and index > 1) or not (inside or route[index].circles):
        return None
    passed = 0
    for step in range(index, len(route)):
        exits = roads.exits(route[step - 1])
        leaving = [road for road in exits if not road.circles]
        before = route[step - 1]
        side_roads = roads.sight_at_end(before).side_roads
        if inside or step > index:
            passed += sum(len(sight.side_roads) for sight in roads.sights(before))
        if not route[step].circles:
            if route[step] not in leaving:
                return None
            in_order = leaving if keeps_left else leaving[::-1]
            taken = before.angle_to(route[step])
            passed += sum((angle < taken) == keeps_left for angle in side_roads)
            return Manoeuvre("roundabout", exit=passed + in_order.index(route[step]) + 1), step
        if len(exits) - len(leaving) != 1:
            return None  # The ring itself parts, so counting would not tell the way.
        if inside or step > index:
            passed += len(leaving) + len(side_roads)
    return Manoeuvre("roundabout"), len(route)


def _u_turn(roads: Roads, index: int, keeps_left: bool) -> tuple[Manoeuvre, int] | None:
    route = roads.route
    road, first = route[index - 1], route[index]
    if first.reverses(road):
        return Manoeuvre("continue", "uturn", side="right" if keeps_left else "left"), index
    if not road.link.oneway or road.link.opposite:
        return None

    angle = road.angle_to(first)
    side = side_of(angle)
    on_that_side = [
        each
        for each in roads.exits(road)
        if side_of(off := road.angle_to(each)) == side and abs(off) > STRAIGHT - TOLERANCE
    ]
    across = 0
    for step in range(index, len(route)):
        before, back = route[step - 1], route[step]
        same_street = bool(road.name) and back.name == road.name
        if across > MEDIAN_METRES:
            break
        if (
            back.link.oneway
            and (same_street or 0 < across <= MERGE_METRES)
            and _heads_back(road, back, roads.exits(before))
            and (step == index or on_that_side == [first])
        ):
            return Manoeuvre("continue", "uturn", side=side, across=across), step
        if step > index and not is_obvious_turn(roads, before, back):
            break
        across += back.link.length
    return None


def _heads_back(road: Road, back: Road, exits: list[Road]) -> bool:
    """Whether `back` is the only one of `exits` that runs opposite to `road`."""
    against = [each for each in exits if abs(road.angle_to(each)) >= REVERSED_DEGREES - TOLERANCE]
    return against == [back] and abs(road.angle_to(back)) >= REVERSED_DEGREES
