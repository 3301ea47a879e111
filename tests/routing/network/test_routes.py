from itertools import pairwise

import pytest

from routing.models import TurnRestriction
from routing.network.check import RouteFault, check_coverage, check_route
from routing.network.paths import shortest_path, trail_after
from routing.network.steps import Step
from routing.network.zones import network_of


def walk(town, *corners, serve=()):
    pairs = pairwise(corners)
    return [Step(town.link(a, b).pk, (a, b) in town.links, b in serve) for a, b in pairs]


def ban(town, *corners):
    links = [step.link for step in walk(town, *corners)]
    node = town.node(*corners[1]) if len(links) == 2 else None
    TurnRestriction.objects.create(links=links, node=node, first_id=links[0])


def check(town, steps, litres=1000):
    depot = town.node(0, 0)
    check_route(network_of(town.zone), steps, new_from=0, depot_node=depot, litres=litres)


BLOCK = (0, 0), (1, 0), (1, 1), (0, 1), (0, 0)


def test_the_check_finds_gaps_a_wrong_end_and_an_empty_tank(town):
    steps = walk(town, *BLOCK, serve=[(1, 0), (0, 1)])
    check(town, steps, litres=160)

    with pytest.raises(RouteFault, match="does not start where"):
        check(town, steps[:1] + steps[2:])
    with pytest.raises(RouteFault, match="does not end at its depot"):
        check(town, steps[:3])
    with pytest.raises(RouteFault, match="160 litres of 159"):
        check(town, steps, litres=159)


@pytest.mark.parametrize(("field", "fault"), [("oneway", "wrong way"), ("no_trucks", "closed")])
def test_the_check_finds_links_that_may_not_be_driven(town, field, fault):
    link = town.link((0, 1), (1, 1))
    setattr(link, field, True)
    link.save()

    with pytest.raises(RouteFault, match=fault):
        check(town, walk(town, *BLOCK))


def test_the_check_finds_a_banned_turn(town):
    ban(town, *BLOCK[:3])

    with pytest.raises(RouteFault, match="turn"):
        check(town, walk(town, *BLOCK))


def test_a_banned_path_binds_unless_its_inner_link_is_sprayed(town):
    ban(town, *BLOCK[:4])
    check(town, walk(town, *BLOCK, serve=[(1, 1)]))

    with pytest.raises(RouteFault, match="path"):
        check(town, walk(town, *BLOCK))


def test_coverage_wants_each_link_exactly_once():
    sprays = [[Step(1, True, True), Step(2, True)]]
    check_coverage({1, 2}, sprays, listed=[2])

    for wanted, listed in (({1, 2}, []), ({1}, [1]), ({2}, [2])):
        with pytest.raises(RouteFault):
            check_coverage(wanted, sprays, listed)


def test_a_path_goes_round_a_banned_path_and_prices_u_turns(town):
    ban(town, *BLOCK[:4])
    network, driven = network_of(town.zone), walk(town, *BLOCK[:2])
    goal = walk(town, *BLOCK[2:4])[0]

    path = shortest_path(network, town.node(1, 0), trail_after(network, driven), goal.way)

    # Round the next block is 600 m; up the avenue and back is 600 m and a U-turn.
    assert path == walk(town, (1, 0), (2, 0), (2, 1), (1, 1))
