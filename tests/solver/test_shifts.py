"""Refills, working hours and prices, on streets small enough to work out on paper."""

import pytest

import solver
from solver.search import tuning
from tests.solver.streets import driven, left_out, link, road, solved, sprayed, town, truck
from tests.solver.tiny import Judge, random_shift


def refills(solution):
    (route,) = solution.routes
    return [(each.point, each.after) for each in route.refills]


def ring(count, **fields):
    return [link(i, i, (i + 1) % count, oneway=True, **fields) for i in range(count)]


def test_a_truck_refills_where_it_passes_water_and_pays_the_price_and_the_time():
    points = [{"id": "W", "node": 2, "seconds": 600, "cost": 70}]
    solution = solved(town(ring(4, demand=1), [truck(capacity=2)], water_points=points))

    assert refills(solution) == [("W", 2)]
    assert (solution.objective, solution.distance) == (470, 400)
    assert solution.routes[0].finish == pytest.approx(4 * 36 + 600)
    assert solution.to_dict()["routes"][0]["refills"] == [{"point": "W", "after": 2}]


def test_a_refill_does_not_forget_the_turn_that_the_truck_arrived_by():
    links = [*ring(4, demand=1), link("spur", 2, 9, 50)]
    document = town(links, [truck(capacity=2)], water_points=[{"id": "W", "node": 9}])

    assert solved(document | {"u_turn_cost": 300}).objective == 400 + 2 * 50 + 300
    assert len(solved(document | {"banned_turns": [["spur", 9, "spur"]]}).unserved) == 2


@pytest.mark.parametrize(("forward", "metres"), [(True, 400), (False, 600)])
def test_a_water_point_on_a_link_is_used_from_its_own_side(forward, metres):
    links = ring(4, demand=1)
    links[1]["oneway"] = False
    points = [{"id": "W", "link": 1, "forward": forward}]

    assert solved(town(links, [truck(capacity=2)], water_points=points)).objective == metres


def test_an_empty_truck_fills_before_it_leaves_and_end_full_fills_it_again():
    document = town(ring(3, demand=1), [truck(water=0)], water_points=[{"id": "W", "node": 0}])

    assert refills(solved(document)) == [("W", 0)]
    assert refills(solved(document | {"end_full": True})) == [("W", 0), ("W", 3)]


def test_a_short_shift_takes_the_dearer_water_point_if_it_is_quicker():
    points = [{"id": "slow", "node": 2, "seconds": 900}, {"id": "quick", "node": 2, "cost": 50}]
    document = town(ring(4, demand=1), [truck(capacity=2)], water_points=points)
    assert refills(solved(document)) == [("slow", 2)]

    document["trucks"][0]["shift_end"] = 200
    assert refills(solved(document)) == [("quick", 2)]


def test_no_refill_is_made_to_fill_time():
    links = [link(0, 0, 1, 100, demand=1), link(1, 0, 2, 1000, demand=2)]
    points = [{"id": "W", "node": 1, "seconds": 432}]
    trucks = [truck("A", 1), truck("B", 2, shift_end=500)]
    solution = solved(town(links, trucks, max_imbalance=60, water_points=points))

    assert not solution.balanced
    assert not any(route.refills for route in solution.routes)


def test_what_does_not_fit_the_shift_is_listed_as_no_time():
    # Each link takes 36 s to spray and 12 s to drive back along.
    solution = solved(town(road(3, demand=1), [truck(shift_end=100)]))

    assert left_out(solution) == {2: "no time"}
    assert solution.routes[0].finish == pytest.approx(96)


def test_a_truck_that_is_already_too_late_goes_straight_home():
    late = truck(start={"link": 1, "forward": True}, ready=90, shift_end=100, planned=[0, 1])
    solution = solved(town(road(2, demand=1), [late]))

    assert (driven(solution), sprayed(solution)) == ([1, 0], {"T1": []})
    assert left_out(solution) == {0: "no time", 1: "no time"}


def test_a_link_that_needs_more_than_any_tank_is_listed_as_no_water():
    links = [link(0, 0, 1, demand=5), link(1, 1, 2, demand=11)]
    trucks = [truck(capacity=10, water=0, shift_end=9000)]
    solution = solved(town(links, trucks, water_points=[{"id": "W", "node": 0}]))

    assert left_out(solution) == {1: "no water"}


def test_a_planned_route_that_would_run_dry_gets_a_refill_with_no_search_at_all():
    low = truck(capacity=4, water=1, start={"link": 3, "forward": True}, planned=[0, 1, 2, 3])
    document = town(ring(4, demand=1), [low], water_points=[{"id": "W", "node": 1, "cost": 9}])
    solution = solved(document, iterations=None, seconds=0)

    assert (sprayed(solution), refills(solution)) == ({"T1": [0, 1, 2, 3]}, [("W", 1)])


def test_a_break_in_spraying_costs_one_switch_whether_for_a_drive_or_a_refill():
    links = ring(4, demand=1)
    assert solved(town(links, switch_cost=30)).objective == 400

    points = [{"id": "W", "node": 2}]
    assert (
        solved(town(links, [truck(capacity=2)], switch_cost=30, water_points=points)).objective
        == 430
    )

    links[1]["demand"] = 0
    assert solved(town(links, switch_cost=30)).objective == 430


def test_a_dear_street_is_avoided_when_empty_and_the_true_metres_are_reported():
    links = [link("out", 0, 1, demand=1, empty_cost=900), link("round", 1, 0, 300, empty_cost=350)]
    solution = solved(town(links))

    assert (solution.distance, solution.metres) == (450, 400)


def test_a_turn_is_priced_on_top_of_a_u_turn_and_takes_time():
    links = [link(0, 0, 1, demand=1, spray_seconds=5)]
    solution = solved(town(links, u_turn_cost=40, turn_costs=[[0, 1, 0, 60]]))

    assert solution.objective == 300
    assert solution.routes[0].finish == pytest.approx(5 + 200 * 0.12)


@pytest.mark.parametrize(("skip_cost", "skipped"), [(390, 10), (410, 0)])
def test_a_far_street_is_sprayed_whole_or_not_at_all(skip_cost, skipped):
    # The drive there and back is 2,000 m, and each of the ten links adds 200 m.
    links = [link("approach", "yard", 0, 1000), *road(10, demand=1, skip_cost=skip_cost)]
    solution = solved(town(links, depots=["yard"]))

    assert list(left_out(solution).values()) == ["skipped"] * skipped
    assert solution.objective == min(4000, 10 * skip_cost)


def test_a_required_link_gets_the_water_before_any_optional_one():
    links = [link(0, 0, 1, demand=1, skip_cost=10**6), link(1, 1, 2, demand=1)]

    assert left_out(solved(town(links, [truck(capacity=1)]))) == {0: "skipped"}


def test_costs_too_large_for_the_small_table_are_exact():
    links = [link(0, 0, 1, 65_534), link(1, 1, 2, 1, demand=1), link(2, 2, 3, 900_000, demand=1)]

    assert solved(town(links)).objective == 2 * (65_534 + 1 + 900_000)


def test_a_truck_that_must_end_full_and_cannot_reach_water_is_named():
    links = [link(0, 0, 1), link("one way", 5, 0, oneway=True)]
    low = truck("T7", water=1, start={"link": 0, "forward": True})
    document = town(links, [low], water_points=[{"id": "W", "node": 5}], end_full=True)

    with pytest.raises(solver.InstanceError, match="'T7' has no legal way past a water point"):
        solved(document)


def test_plans_searched_in_groups_of_routes_are_sound_and_repeat(monkeypatch):
    monkeypatch.setattr(tuning, "FEWEST_IN_GROUPS", 10)
    grouped = 0
    for seed in range(700, 716):
        document = random_shift(seed, demanded=60, nodes=25, trucks=8)
        document.pop("banned_turns", None)
        document.pop("banned_paths", None)
        options = {"iterations": 400, "threads": 2 + seed % 2}
        solution = solved(document, **options)
        grouped += len(solution.routes) >= 6 and "imbalance_cost" not in document

        assert Judge(document).check(solution) <= Judge(document).check(
            solved(document, iterations=None, seconds=0)
        )
        assert solved(document, **options).to_dict() == solution.to_dict()
    assert grouped > 2
