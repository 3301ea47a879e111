"""Directions go by what the driver sees, roads that no truck is sent down included."""

from common.geo.geometry import shifted
from routing.models import Junction
from tests.guidance.sketch import ORIGIN

SOUTH, MIDDLE, NORTH = (0, -100), (0, 0), (0, 100)


def seen_at(corner, **fields):
    lon, lat = shifted(ORIGIN, *corner)
    Junction.objects.create(lon=lon, lat=lat, **fields)


def test_a_private_arm_counts_as_an_exit(sketch):
    sketch.link((0, -20), (20, 0), (0, 20), oneway=True, roundabout=True)
    sketch.link((0, 20), (-20, 0), (0, -20), oneway=True, roundabout=True)
    sketch.street("High Street", SOUTH, (0, -20))
    sketch.street("Target Road", (0, 20), NORTH)
    seen_at((20, 0), side_roads=[90])

    enter = sketch.texts(SOUTH, (0, -20), (0, 20), NORTH)[0]

    assert enter == "At the roundabout, take the second exit onto Target Road"


def test_straight_over_a_mini_roundabout_has_a_line(sketch):
    sketch.street("High Street", SOUTH, MIDDLE, NORTH)
    sketch.street("Mill Lane", MIDDLE, (100, 0))
    seen_at(MIDDLE, mini_roundabout=True)

    (text,) = sketch.texts(SOUTH, MIDDLE, NORTH)

    assert text.startswith("At the mini roundabout, ")
    assert "straight" in text


def test_a_bend_is_told_where_a_service_road_goes_straight_on(sketch):
    sketch.link(SOUTH, MIDDLE, (100, 0), name="High Street")
    seen_at(MIDDLE, side_roads=[0])

    (text,) = sketch.texts(SOUTH, (100, 0))

    assert "right" in text


def test_repeated_points_make_no_turn(sketch):
    sketch.link(SOUTH, MIDDLE, MIDDLE, name="High Street")
    sketch.link(MIDDLE, MIDDLE, (0.01, 0), name="High Street")
    sketch.link((0.01, 0), NORTH, name="High Street")
    sketch.street("Mill Lane", MIDDLE, (100, 0))

    assert sketch.texts(SOUTH, MIDDLE, (0.01, 0), NORTH) == []
