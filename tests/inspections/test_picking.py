"""Blocks are 200 m, so 0.1 of one is 20 m."""

import pytest

from inspections.reports.picking import pick_links


@pytest.fixture
def pick(town):
    def at(x, y, **more):
        lon, lat = town.point(x, y)
        return pick_links(lon=lon, lat=lat, **more)

    return at


def test_middle_of_a_block_takes_that_street_alone(town, pick):
    assert pick(1.5, 1.05) == [town.link((1, 1), (2, 1))]


def test_near_a_junction_takes_its_arms_with_the_nearest_first(town, pick):
    picked = pick(1.1, 1.01)

    assert picked[0] == town.link((1, 1), (2, 1))
    assert set(picked) == {town.link((1, 1), end) for end in [(2, 1), (0, 1), (1, 0), (1, 2)]}


def test_flyover_is_not_taken_even_when_it_is_nearer(town, pick):
    town.add_link((0.5, 1.02), (2.5, 1.02), name="Flyover", layer=1)

    assert pick(1.5, 1.02) == [town.link((1, 1), (2, 1))]


def test_ramp_from_the_junction_up_to_a_flyover_is_not_taken(town, pick):
    ramp = town.add_link((1, 1), (1.5, 1.5), layer=1)

    assert ramp not in pick(1.1, 1)


def test_bridge_with_no_street_below_is_taken(town, pick):
    bridge = town.add_link((1.2, 1.5), (1.8, 1.5), layer=1)

    assert pick(1.5, 1.5) == [bridge]


def test_far_carriageway_is_not_taken_though_a_crossing_joins_it(town, pick):
    near = town.add_link((1.2, 1.5), (1.5, 1.5), oneway=True)
    onward = town.add_link((1.5, 1.5), (1.8, 1.5), oneway=True)
    crossing = town.add_link((1.5, 1.5), (1.5, 1.6))
    town.add_link((1.8, 1.6), (1.5, 1.6), oneway=True)
    town.add_link((1.5, 1.6), (1.2, 1.6), oneway=True)

    assert set(pick(1.45, 1.49)) == {near, onward, crossing}


def test_both_sides_of_a_street_sprayed_side_by_side_are_taken(town, pick):
    one = town.add_link((1.1, 1.5), (1.9, 1.5), oneway=True)
    other = town.add_link((1.9, 1.5), (1.1, 1.5), oneway=True, opposite=one)
    one.opposite = other
    one.save()

    assert set(pick(1.5, 1.5)) == {one, other}


def test_neighbour_that_no_truck_may_use_is_left_out(town, pick):
    lane = town.add_link((1, 1), (1.5, 1.5), no_trucks=True)

    assert lane not in pick(1.1, 1)


def test_poor_accuracy_widens_the_search_but_not_without_end(town, pick):
    assert pick(1.5, -0.7) == []
    assert pick(1.5, -0.7, accuracy=60) == [town.link((1, 0), (2, 0))]
    assert pick(1.5, -3, accuracy=5000) == []
