"""What makes a route easy to drive: its turns, its breaks in spraying, and its patch."""

from itertools import pairwise

import pytest

from routing.dispatch.junctions import sprayed_across
from routing.models import Link, Zone
from routing.network.check import RouteFault
from routing.network.paths import shortest_path, trail_after
from routing.network.prices import route_price, turn_prices
from routing.network.track import Track
from routing.network.zones import network_of
from routing.planning.cycles import close_cycle
from routing.planning.figures import figures_of, plan_figures
from tests.routing.network.test_routes import check, walk
from tests.routing.planning.shorthand import configure, edit_links, streets_by_truck
from tests.world import Town


def price_of_turn(town, *corners):
    return turn_prices(network_of(town.zone), walk(town, *corners))[1]


@pytest.mark.parametrize(("keeps_left", "left", "right"), [(False, 175, 55), (True, 55, 175)])
def test_a_turn_across_traffic_costs_more_than_one_to_the_kerb(town, keeps_left, left, right):
    configure(town, left_hand_traffic=keeps_left)

    prices = [price_of_turn(town, (0, 1), (1, 1), onto) for onto in [(1, 2), (1, 0), (2, 1)]]

    assert prices == [left, right, 0]


def test_a_turn_is_priced_by_its_angle(town):
    for end in (1.5, 1.1), (1.5, 1.35), (0.5, 1.2):
        town.add_link((1, 1), end)

    bend, slight, hairpin = (
        price_of_turn(town, (0, 1), (1, 1), end) for end in [(1.5, 1.1), (1.5, 1.35), (0.5, 1.2)]
    )

    assert bend == 0 < slight < 175 < hairpin


def test_turning_round_in_a_narrow_street_costs_more_than_in_a_wide_one(town):
    configure(town, route_style=Zone.Style.SHORTEST, u_turn_cost=100)
    prices = []
    for width in 14, 8, 4:
        edit_links([town.link((0, 0), (1, 0)).pk], width=width)
        prices.append(price_of_turn(town, (0, 0), (1, 0), (0, 0)))

    assert prices == [100, 150, 200]


def test_a_break_in_spraying_and_an_empty_residential_street_have_prices(town):
    steps = walk(town, (0, 0), (1, 0), (2, 0), (3, 0), serve=[(1, 0), (3, 0)])

    # The empty 200 m take as long as 250 m of a through road, and are a nuisance worth 10 m.
    assert route_price(network_of(town.zone), steps) == 400 + 250 + 10 + 110
    configure(town, route_style=Zone.Style.SHORTEST)
    assert route_price(network_of(town.zone), steps) == 400 + 250


@pytest.mark.parametrize(
    ("road_class", "limit", "kmh"), [("tertiary", None, 30), ("primary", 20, 20)]
)
def test_arrival_times_go_by_class_and_speed_limit(town, road_class, limit, kmh):
    steps = walk(town, (0, 0), (1, 0))
    slow = Track(network_of(town.zone), steps).seconds(0)

    edit_links([steps[0].link], road_class=road_class, max_speed=limit)

    assert slow == pytest.approx(200 * 3.6 / 24)
    assert Track(network_of(town.zone), steps).seconds(0) == pytest.approx(200 * 3.6 / kmh)


def test_rerouting_takes_the_way_with_fewer_turns(town):
    network, driven = network_of(town.zone), walk(town, (0, 0), (1, 0))

    path = shortest_path(network, town.node(1, 0), trail_after(network, driven), town.node(3, 3))

    assert path == walk(town, (1, 0), (2, 0), (3, 0), (3, 1), (3, 2), (3, 3))


@pytest.fixture
def spur(town):
    """A dead end from (0, 0), in two links."""
    return town.add_link((0, 0), (0, -0.2)), town.add_link((0, -0.2), (0, -0.4))


def test_a_truck_turns_round_at_a_dead_end_and_not_in_mid_block(town, spur):
    check(town, walk(town, (0, 0), (0, -0.2), (0, -0.4), (0, -0.2), (0, 0)))

    with pytest.raises(RouteFault, match="turn"):
        check(town, walk(town, (0, 0), (0, -0.2), (0, 0)))


@pytest.mark.parametrize("obstacle", [{"no_trucks": True}, {"closed_until": "2100-01-01T00:00Z"}])
def test_where_a_truck_may_not_go_on_is_a_dead_end_to_it(town, spur, obstacle):
    edit_links([spur[1].pk], **obstacle)

    check(town, steps := walk(town, (0, 0), (0, -0.2), (0, 0)))

    assert figures_of(town.zone, [steps]).u_turns == 1


def test_no_u_turn_goes_through_the_barrier_of_an_avenue_that_becomes_a_tunnel(town):
    for ends, fields in [
        (((4, 2), (4.2, 2)), {"demanded": True}),
        (((4.2, 2), (4.4, 2)), {"layer": -1}),
    ]:
        out = town.add_link(*ends, oneway=True, **fields)
        back = town.add_link(*ends[::-1], oneway=True, opposite=out, **fields)
        edit_links([out.pk], opposite=back)
    tunnel = set(Link.objects.filter(layer=-1).values_list("pk", flat=True))

    plan = town.propose()

    assert plan.unserved == []
    assert tunnel <= {step[0] for route in plan.routes.all() for step in route.steps}


def test_the_sprayer_stays_on_across_a_junction_if_there_is_water_to_spare(town):
    corners = (4, 0), (4.2, 0), (4.3, 0), (4.45, 0)
    for ends in pairwise(corners):
        town.add_link(*ends)
    network, steps = network_of(town.zone), walk(town, *corners, serve=[(4.2, 0), (4.45, 0)])

    wet, short = (sprayed_across(network, [], steps, litres, 1000) for litres in (1000, 28))

    assert [(step.serve, step.wet) for step in wet] == [(True, True), (False, True), (True, True)]
    assert [figures_of(town.zone, [route]).switches for route in (wet, short)] == [2, 4]
    assert network.litres(wet) == pytest.approx(90 * 0.4)


@pytest.mark.django_db
def test_each_truck_gets_a_patch_and_the_easiest_routes_turn_least():
    town = Town(size=7, block=120, trucks=2, tank=2400)
    edit_links([link.pk for link in town.links.values()], demanded=True)
    figures = {}
    for style in Zone.Style.SHORTEST, Zone.Style.EASIEST:
        configure(town, route_style=style)
        plan = town.propose()
        figures[style] = plan_figures(plan)
        assert (len(streets_by_truck(plan)), plan.unserved) == (2, [])
        close_cycle(plan.cycle)

    shortest, easiest = figures.values()
    assert easiest.cross_turns < 0.7 * shortest.cross_turns
    assert easiest.overlap < 0.6 * shortest.overlap
