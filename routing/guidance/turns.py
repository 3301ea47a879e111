"""What to do at one junction, in OSRM's words."""

from dataclasses import dataclass

from routing.guidance.roads import Road, Roads, Sight

STRAIGHT, SLIGHT, TURN = 20, 40, 120  # OSRM's classes, in degrees off straight
# A road within this many degrees of a class could be mistaken for one of that class.
TOLERANCE = 5
# Roads ahead that part by less than this many degrees are a fork: neither is the obvious one.
FORK = 20
SIDE_ROADS = ("living_street",)


@dataclass(frozen=True)
class Manoeuvre:
    type: str
    modifier: str = ""
    exit: int | None = None
    # Where several roads fit the modifier: which from the left, counting from 1, and of how many.
    branch: tuple[int, int] | None = None
    # Of a U-turn: the side to turn to, and the metres over to the far carriageway.
    side: str = ""
    across: int = 0


def side_of(angle: float) -> str:
    return "left" if angle < 0 else "right"


def classify(angle: float) -> tuple[str, float, float]:
    """The modifier, with the least and the greatest angle that it stands for."""
    if abs(angle) <= STRAIGHT:
        return "straight", -STRAIGHT, STRAIGHT
    classes = ("slight ", STRAIGHT, SLIGHT), ("", SLIGHT, TURN), ("sharp ", TURN, 180)
    prefix, low, high = next(each for each in classes if abs(angle) <= each[2])
    return (f"{prefix}left", -high, -low) if angle < 0 else (f"{prefix}right", low, high)


def leaves_side_road_ahead(bend: float, sight: Sight) -> bool:
    """Whether the street turns away where a private or service road goes straight on."""
    ahead = min(map(abs, sight.side_roads), default=180)
    return abs(bend) > SLIGHT and ahead <= STRAIGHT


def is_obvious_turn(roads: Roads, road: Road, taken: Road) -> bool:
    """Whether a driver who was told nothing would go from `road` into `taken`."""
    if taken.reverses(road):
        return False
    bend = abs(road.angle_to(taken))
    if leaves_side_road_ahead(road.angle_to(taken), roads.sight_at_end(road)):
        return False
    keeps_name = bool(road.name) and taken.name == road.name
    for rival in roads.exits(road):
        if rival is taken:
            continue
        off = abs(road.angle_to(rival))
        if bend > SLIGHT or (road.name and rival.name == road.name and not keeps_name and off < 60):
            return False
        lesser = _is_side_road(rival) and not _is_side_road(taken)
        margin = TOLERANCE if lesser or (keeps_name and rival.name != road.name) else FORK
        if off < bend + margin:
            return False
    return True


def turn(roads: Roads, road: Road, taken: Road) -> Manoeuvre:
    """The manoeuvre that describes `taken` and no other road at the end of `road`."""
    angle = road.angle_to(taken)
    exits = {each: road.angle_to(each) for each in roads.exits(road)}
    # `taken` may have become no-entry since the route was made, which must still be printable.
    exits.setdefault(taken, angle)

    ahead = [each for each, off in exits.items() if abs(off) <= SLIGHT + TOLERANCE]
    if taken in ahead and any(e is not taken and abs(exits[e] - angle) < FORK for e in ahead):
        place = ahead.index(taken) + 1
        modifier = {1: "slight left", len(ahead): "slight right"}.get(place, "straight")
        return Manoeuvre("fork", modifier, branch=(place, len(ahead)))

    modifier, low, high = classify(angle)
    alike = [each for each, off in exits.items() if low - TOLERANCE <= off <= high + TOLERANCE]
    branch = (alike.index(taken) + 1, len(alike)) if len(alike) > 1 else None
    if road.name and taken.name == road.name:
        return Manoeuvre("continue", modifier, branch=branch)
    arms = sorted([*map(road.angle_to, roads.arms(road)), *roads.sight_at_end(road).side_roads])
    ends = min(map(abs, arms), default=0) > SLIGHT and arms[0] < 0 < arms[-1]
    return Manoeuvre("end of road" if ends else "turn", modifier, branch=branch)


def _is_side_road(road: Road) -> bool:
    return road.link.road_class in SIDE_ROADS or road.link.road_class.endswith("_link")
