"""The rules of the model, on streets small enough to work out on paper."""

import pytest

import solver
from tests.solver.streets import driven, left_out, link, road, solved, sprayed, town, truck


def block_with_cul_de_sac(u_turn_cost):
    """Both sides of a 400 m block, as opposite arcs, and a 50 m dead end at the depot."""
    links = [link("dead end", 0, 9, 50, demand=1)]
    for i in range(4):
        ends = i, (i + 1) % 4
        links.append(link(f"out{i}", *ends, oneway=True, demand=1, opposite=f"in{i}"))
        links.append(link(f"in{i}", *ends[::-1], oneway=True, demand=1, opposite=f"out{i}"))
    return town(links, u_turn_cost=u_turn_cost)


def test_a_u_turn_that_cannot_be_avoided_also_serves_to_change_sides():
    assert solved(block_with_cul_de_sac(500)).objective == 800 + 2 * 50 + 500


@pytest.mark.parametrize(("u_turn_cost", "added"), [(150, 150), (400, 300)])
def test_a_u_turn_is_made_only_where_it_pays(u_turn_cost, added):
    links = [link("street", 0, 1, demand=1), link("a", 1, 2), link("b", 2, 3), link("c", 3, 1)]

    assert solved(town(links, u_turn_cost=u_turn_cost)).objective == 200 + added


def test_a_one_way_street_with_no_way_back_is_listed_and_the_loop_is_planned():
    links = [link(i, i, (i + 1) % 3, oneway=True, demand=1) for i in range(3)]
    solution = solved(town([*links, link("away", 1, 7, oneway=True, demand=1)]))

    assert driven(solution) == [0, 1, 2]
    assert left_out(solution) == {"away": "unreachable"}


def test_a_street_is_entered_at_its_far_end_when_that_suits_the_route():
    links = [
        link("to near end", 0, 1, 10, oneway=True),
        link("to far end", 0, 2, 50, oneway=True),
        link("street", 1, 2, demand=1),
        link("home", 1, 0, 30, oneway=True, demand=1),
    ]

    assert driven(solved(town(links))) == ["to far end", "street", "home"]


def test_an_idle_truck_takes_the_link_that_a_full_one_cannot():
    trucks = [truck("full", 2, planned=[0, 1], depot=0), truck("idle", 1, depot=0)]
    solution = solved(town(road(3, demand=1), trucks, truck_cost=5000), iterations=1)

    assert not solution.unserved
    assert len(sprayed(solution)["idle"]) == 1


@pytest.mark.parametrize("other_tank", [8000, 500])
def test_a_street_that_needs_more_than_the_tank_holds_goes_to_another_truck_or_is_listed(
    other_tank,
):
    links = [link(0, 0, 1), link("next", 1, 2, demand=2000)]
    low = truck("low", 1000, depot=0, start={"link": 0, "forward": True}, planned=["next"])
    solution = solved(town(links, [low, truck("other", other_tank)], reassign_cost=10**6))

    assert sprayed(solution)["low"] == []
    assert sprayed(solution).get("other") == (["next"] if other_tank == 8000 else None)
    assert left_out(solution) == ({} if other_tank == 8000 else {"next": "no water"})


def test_the_lowest_priorities_are_left_out_first():
    links = road(4, demand=1)
    links[3].update(demand=2.5, priority=1)

    assert left_out(solved(town(links, [truck(capacity=3.5, planned=[0, 1, 2])]))).keys() < {
        0,
        1,
        2,
    }


def test_tanks_that_fit_the_demand_exactly_are_packed():
    demands = [0.5, 0.5, 0.4, 0.4, 0.3, 0.3, 0.3, 0.3]  # Largest first would leave one out.
    links = [each | {"demand": demand} for each, demand in zip(road(8), demands, strict=True)]

    assert not solved(town(links, [truck(i, 1.0) for i in range(3)])).unserved


@pytest.fixture
def fork():
    """The short way round is a-b-c-home; "around" replaces "b" at 400 m more."""
    return [
        link("a", 0, 1, oneway=True),
        link("b", 1, 2, oneway=True),
        link("around", 1, 2, 500, oneway=True),
        link("c", 2, 3, oneway=True),
        link("home", 3, 0, oneway=True, demand=1),
    ]


def test_a_banned_turn_is_driven_around(fork):
    assert "around" in driven(solved(town(fork, banned_turns=[["a", 1, "b"]])))


def test_a_banned_path_binds_unless_its_inner_link_is_sprayed(fork):
    assert solved(town(fork, banned_paths=[["a", "b", "c"]])).objective == 800
    fork[1]["demand"] = 1
    assert solved(town(fork, banned_paths=[["a", "b", "c"]])).objective == 400


def test_an_early_truck_waits_and_a_late_one_pays_for_squared_minutes():
    links = [link(0, 0, 1, demand=1, window=[600, 700])]
    assert solved(town(links)).routes[0].finish == pytest.approx(600 + 36 + 12)

    links[0]["window"] = [0, -120]
    assert solved(town(links, lateness_weight=5)).objective == pytest.approx(200 + 5 * 2**2)


def test_a_link_goes_to_the_dearer_truck_only_if_that_saves_more_than_it_costs():
    links, trucks = road(5), [truck("far", depot=0), truck("near", depot=5)]

    for price, taker, objective in (799, "near", 200 + 799), (801, "far", 1000):
        links[4] |= {"demand": 1, "assignment_costs": [0, price]}
        solution = solved(town(links, trucks, [0, 5]))
        assert (sprayed(solution), solution.objective) == ({taker: [4]}, objective)

    links[4]["assignment_costs"] = [0]
    with pytest.raises(solver.InstanceError, match='one of "assignment_costs" for each truck'):
        solved(town(links, trucks, [0, 5]))


def test_a_link_changes_truck_only_if_that_saves_more_than_it_costs():
    links = road(5)
    links[4]["demand"] = 1
    trucks = [truck("far", depot=0, planned=[4]), truck("near", depot=5)]

    assert sprayed(solved(town(links, trucks, [0, 5], reassign_cost=799))) == {"near": [4]}
    assert sprayed(solved(town(links, trucks, [0, 5], reassign_cost=801))) == {"far": [4]}


def test_an_impossible_balance_gives_the_least_unbalanced_plan_and_says_so():
    links = [link(0, 0, 1, 100, demand=1), link(1, 0, 2, 1000, demand=1)]
    document = town(links, [truck("A", 1), truck("B", 1)], max_imbalance=60)
    hard, soft = solved(document), solved(document | {"imbalance_cost": 50})

    assert (hard.balanced, hard.imbalance, hard.objective) == (False, pytest.approx(432), 2200)
    assert soft.balanced
    assert soft.objective == pytest.approx(2200 + 50 * (432 - 60) / 60)


def test_with_no_demand_only_trucks_on_the_road_drive():
    out = truck("out", 0, start={"link": 1, "forward": True}, ready=50)
    solution = solved(town(road(2), [truck("home"), out]))

    assert driven(solution) == [1, 0]
    assert solved(town(road(2))).to_dict()["routes"] == []
    assert solved(town([])).objective == 0


def test_with_no_trucks_everything_is_listed():
    assert left_out(solved(town(road(2, demand=1), []))) == {0: "no water", 1: "no water"}


def test_depots_in_separate_networks_each_serve_their_own():
    links = [link("west", 0, 1, demand=1), link("east", 2**63, 3, demand=1)]
    solution = solved(town(links, [truck("A"), truck("B")], depots=[0, 2**63]))

    assert {route.depot: route.steps[0].link for route in solution.routes} == {
        0: "west",
        2**63: "east",
    }


def test_a_truck_that_cannot_get_home_is_named():
    stuck = truck("T7", start={"link": 0, "forward": True})

    with pytest.raises(solver.InstanceError, match="truck 'T7' has no legal way to its depot"):
        solved(town(road(1, oneway=True), [stuck]))
