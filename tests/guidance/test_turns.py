import math

import pytest

from tests.guidance.sketch import Sketch

SOUTH, MIDDLE, NORTH = (0, -100), (0, 0), (0, 100)


def arm(degrees):
    return round(100 * math.sin(math.radians(degrees))), round(
        100 * math.cos(math.radians(degrees))
    )


@pytest.mark.parametrize(
    ("degrees", "modifier", "text"),
    [
        (30, "slight right", "Bear right onto Mill Lane"),
        (-45, "left", "Turn left onto Mill Lane"),
        (115, "right", "Turn right onto Mill Lane"),
        (-130, "sharp left", "Turn sharp left onto Mill Lane"),
    ],
)
def test_turns_are_classed_by_degrees_off_straight(sketch, degrees, modifier, text):
    sketch.street("High Street", SOUTH, MIDDLE, NORTH)
    sketch.street("Mill Lane", MIDDLE, arm(degrees))

    _, turn, _ = sketch.directions(SOUTH, MIDDLE, arm(degrees))

    assert (turn["type"], turn["modifier"], turn["text"]) == ("turn", modifier, text)
    assert (turn["position"], turn["distance"]) == (100, 100)
    assert turn["location"] == pytest.approx([104.05, 30.63])


def test_turn_is_judged_near_the_junction_not_by_where_the_street_ends(sketch):
    sketch.street("High Street", SOUTH, MIDDLE, NORTH)
    sketch.link(MIDDLE, (40, 0), (40, 300), (-200, 300), name="Hook Road")

    assert sketch.texts(SOUTH, MIDDLE, (-200, 300)) == ["Turn right onto Hook Road"]


def test_going_straight_on_along_one_street_is_one_line(sketch):
    junctions = [(0, y) for y in range(0, 600, 100)]
    sketch.street("High Street", *junctions)
    for _, y in junctions:
        sketch.street(f"Cross {y}", (-100, y), (0, y), (100, y))

    depart, arrive = sketch.directions(*junctions, spray=range(5))

    assert depart["text"] == "Head north along High Street. Start spraying"
    assert depart["distance"] == 500
    assert arrive["text"] == "Arrive at East depot. Stop spraying"


def test_a_change_of_name_is_told_in_the_line_before_but_not_one_across_a_junction(sketch):
    sketch.street("High Street", SOUTH, MIDDLE)
    sketch.street("Market Cross", MIDDLE, (0, 12))
    sketch.street("High Street", (0, 12), NORTH)
    sketch.street("North Road", NORTH, (0, 200))

    depart, _arrive = sketch.directions(SOUTH, MIDDLE, (0, 12), NORTH, (0, 200))

    assert depart["text"].startswith("Head north along High Street.")
    assert depart["text"].endswith(". It becomes North Road")


def test_end_of_the_road(sketch):
    sketch.street("High Street", SOUTH, MIDDLE)
    sketch.street("Quay", (-100, 0), MIDDLE, (100, 0))

    assert sketch.texts(SOUTH, MIDDLE, (100, 0)) == ["Turn right at the end of the road, onto Quay"]


def test_street_that_turns_a_corner_at_a_junction(sketch):
    sketch.street("High Street", SOUTH, MIDDLE, (-100, 0))
    sketch.street("Mill Lane", MIDDLE, NORTH)

    assert sketch.texts(SOUTH, MIDDLE, (-100, 0)) == ["Turn left to stay on High Street"]


def test_forks_say_which_side_to_keep(sketch):
    sketch.street("High Street", SOUTH, MIDDLE)
    for name, degrees in ("A", -12), ("B", 2), ("C", 15):
        sketch.street(name, MIDDLE, arm(degrees))

    assert [sketch.texts(SOUTH, MIDDLE, arm(degrees)) for degrees in (-12, 2, 15)] == [
        ["Keep left onto A"],
        ["Take the middle road onto B"],
        ["Keep right onto C"],
    ]


def test_two_left_turns_at_one_junction_are_told_apart(sketch):
    sketch.street("High Street", SOUTH, MIDDLE, NORTH)
    sketch.street("Park Road", arm(-60), MIDDLE, arm(-110))

    assert sketch.texts(SOUTH, MIDDLE, arm(-60)) == [
        "Turn left (the right-hand road) onto Park Road"
    ]


def test_unnamed_streets_are_described(sketch):
    sketch.street("High Street", SOUTH, MIDDLE, NORTH)
    sketch.street("", MIDDLE, (100, 0), road_class="primary")
    sketch.street("Quay", (100, 0), (200, 0))

    assert sketch.texts(SOUTH, MIDDLE, (100, 0), (200, 0))[0] == (
        "Turn right onto the main road towards Quay"
    )
    assert sketch.texts(SOUTH, MIDDLE, (100, 0)) == ["Turn right onto the main road heading east"]


@pytest.mark.parametrize(("keeps_left", "x"), [(False, 1), (True, -1)])
def test_roundabout_counts_exits_and_not_entries(db, keeps_left, x):
    sketch = Sketch(left_hand_traffic=keeps_left)
    ring = [(0, -20), (20 * x, 0), (0, 20), (-20 * x, 0)]
    sketch.street("", *ring, ring[0], oneway=True, roundabout=True)
    sketch.street("High Street", SOUTH, ring[0])
    sketch.street("Way Out", ring[1], (100 * x, 0), oneway=True)
    sketch.street("Way In", NORTH, ring[2], oneway=True)
    sketch.street("Target Road", ring[3], (-100 * x, 0))

    _, enter, leave, _ = sketch.directions(SOUTH, *ring, (-100 * x, 0))

    assert (enter["type"], enter["exit"]) == ("roundabout", 2)
    assert enter["text"] == "At the roundabout, take the second exit onto Target Road"
    assert leave["modifier"] == ("slight left" if keeps_left else "slight right")
    assert sketch.directions(SOUTH, *ring, ring[0], SOUTH)[1]["exit"] == 3
    assert sketch.directions(*ring, (-100 * x, 0))[1]["exit"] == 2
    assert sketch.texts(SOUTH, *ring) == ["Enter the roundabout"]


def test_gentle_270_degree_ramp_is_not_a_u_turn(sketch):
    sketch.street("Ring Road", SOUTH, MIDDLE, NORTH, oneway=True)
    turns = map(math.radians, range(10, 270, 10))
    loop = [(50 - 50 * math.cos(turn), 50 * math.sin(turn)) for turn in turns]
    sketch.link(MIDDLE, *loop, (50, -50), oneway=True, road_class="trunk_link")
    sketch.street("Bridge Road", (150, -50), (50, -50), (-100, -50), oneway=True)

    assert sketch.texts(SOUTH, MIDDLE, (50, -50), (-100, -50)) == [
        "Keep right onto the slip road towards Bridge Road"
    ]


@pytest.mark.parametrize(("side", "x"), [("left", -15), ("right", 15)])
def test_two_turns_across_a_divided_road_are_one_u_turn(db, side, x):
    sketch = Sketch(left_hand_traffic=side == "right")
    sketch.street("Broad Avenue", SOUTH, MIDDLE, NORTH, oneway=True)
    sketch.street("Broad Avenue", (x, 100), (x, 0), (x, -100), oneway=True)
    sketch.street("Cross Street", (-7 * x, 0), MIDDLE, (x, 0), (7 * x, 0))

    _, turn, _ = sketch.directions(SOUTH, MIDDLE, (x, 0), (x, -100))

    assert (turn["modifier"], turn["side"], turn["across"]) == ("uturn", side, 15)
    assert turn["text"] == "Make a U-turn onto the other side of Broad Avenue"
    assert sketch.texts(SOUTH, MIDDLE, (x, 0), (7 * x, 0)) == [f"Turn {side} onto Cross Street"]


def test_two_lefts_round_a_block_are_two_turns(sketch):
    sketch.street("First", SOUTH, MIDDLE, NORTH, oneway=True)
    sketch.street("Second", (-80, 100), (-80, 0), (-80, -100), oneway=True)
    sketch.street("Cross Street", MIDDLE, (-80, 0), (-160, 0))

    assert sketch.texts(SOUTH, MIDDLE, (-80, 0), (-80, -100)) == [
        "Turn left onto Cross Street",
        "Turn left onto Second",
    ]


@pytest.mark.parametrize(("keeps_left", "side"), [(False, "left"), (True, "right")])
def test_turning_back_swings_across_the_oncoming_lane(db, keeps_left, side):
    sketch = Sketch(left_hand_traffic=keeps_left)
    sketch.street("The Close", SOUTH, MIDDLE)

    _, turn, _ = sketch.directions(SOUTH, MIDDLE, SOUTH)

    assert (turn["text"], turn["side"]) == ("Make a U-turn and go back along The Close", side)
