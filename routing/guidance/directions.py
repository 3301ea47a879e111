"""The turn-by-turn list: manoeuvres, and where to spray, as structured data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import accumulate

from common.geo.geometry import Point
from routing.guidance.manoeuvres import MERGE_METRES, Manoeuvres, between_junctions, find_manoeuvres
from routing.guidance.roads import Road, Roads
from routing.guidance.turns import Manoeuvre
from routing.network.steps import PlannedRefill, Step

TOWARDS_METRES = 1500


@dataclass
class Direction:
    """One line of the list, with everything that happens at the start of `step`."""

    step: int
    position: int
    location: Point
    manoeuvre: Manoeuvre
    road: Road  # the one that it leads into
    towards: str = ""  # the next named street, if that road has no name
    becomes: list[str] = field(default_factory=list)  # the street's names up to the next line
    mid_block: bool = False  # it lies between the ends of its step
    spray: str = ""  # "on", "off" or "pause"
    pause: int = 0  # metres until the spray goes on again
    deadline: datetime | None = None  # of a hotspot that begins here
    homeward: bool = False
    refill: PlannedRefill | None = None  # such a line lies within its step, not at its start


def find_directions(
    steps: Sequence[Step], roads: Roads, *, keeps_left: bool, deadlines: Mapping[int, datetime]
) -> list[Direction]:
    """`deadlines` has an entry for each step that sprays a hotspot."""
    route = roads.route
    if not route:
        return []
    starts = [0, *accumulate(road.link.length for road in route)]
    manoeuvres = find_manoeuvres(roads, keeps_left=keeps_left)
    lines: dict[int, Direction] = {}

    def line(index: int, kind: str = "") -> Direction:
        if index not in lines:
            manoeuvre, into = manoeuvres.get(index, (Manoeuvre(kind), index))
            place = index, starts[index], route[index].points[0]
            lines[index] = Direction(*place, manoeuvre, route[into], _towards(route, into))
        return lines[index]

    for index in manoeuvres:
        line(index)
    for index, deadline in deadlines.items():
        if deadlines.get(index - 1) != deadline:
            line(index, "hotspot").deadline = deadline
    resumes = -1
    for index, step in enumerate(steps):
        was_on = index > 0 and steps[index - 1].wet
        if step.wet and not was_on and (index != resumes or index in lines):
            line(index, "spray on").spray = "on"
        elif was_on and not step.wet:
            off = line(index, "spray off")
            resumes = _resumes(steps, starts, index, manoeuvres)
            off.spray = "off" if resumes < 0 else "pause"
            off.pause = 0 if resumes < 0 else starts[resumes] - starts[index]

    last_spray = max((index for index, step in enumerate(steps) if step.wet), default=-1)
    if last_spray + 1 < len(steps):
        lines[last_spray + 1].homeward = True
    arrival = Direction(
        len(steps), starts[-1], route[-1].points[-1], Manoeuvre("arrive"), route[-1]
    )
    arrival.spray = "off" if steps[-1].serve else ""
    refills = [
        Direction(
            n, starts[n] + int(stop.along), stop.place, Manoeuvre("refill"), route[n], refill=stop
        )
        for n, step in enumerate(steps)
        if (stop := step.refill)
    ]
    bends = [
        Direction(n, starts[n] + metres, place, manoeuvre, road, mid_block=True)
        for n, road in enumerate(route)
        for metres, place, manoeuvre in between_junctions(roads, road)
        if 0 < metres < road.link.length
    ]
    in_order = sorted(
        [*lines.values(), *refills, *bends], key=lambda line: (line.step, line.position)
    )
    return [*_with_names_folded(in_order), arrival]


def _with_names_folded(lines: list[Direction]) -> list[Direction]:
    """A street that only changes its name asks nothing of the driver, so it gets no line."""
    kept: list[Direction] = []
    for line in lines:
        only_a_name = line.manoeuvre.type == "new name" and not (line.spray or line.deadline)
        if only_a_name and not kept[-1].refill:
            kept[-1].becomes.append(line.road.name)
        else:
            kept.append(line)
    return kept


def _resumes(steps: Sequence[Step], starts: list[int], off: int, manoeuvres: Manoeuvres) -> int:
    """The step at which the spray goes on again just across a junction, or -1."""
    for index in range(off + 1, len(steps)):
        if starts[index] - starts[off] > MERGE_METRES or index in manoeuvres:
            break
        if steps[index].serve:
            return index
    return -1


def _towards(route: list[Road], index: int) -> str:
    if route[index].name:
        return ""
    metres = 0
    for road in route[index:]:
        if road.name or metres > TOWARDS_METRES:
            return road.name if metres <= TOWARDS_METRES else ""
        metres += road.link.length
    return ""
