import itertools
import math
import subprocess
from dataclasses import replace

import pytest

import solver
from solver.search.bound import lower_bound, rising_bounds
from tests.solver.streets import link, road, town, truck
from tests.solver.tiny import Judge, random_instance, random_shift

AMPLE = 600  # seconds; every bound here ends by itself long before


def bound_of(document, unserved=(), **changes):
    instance = replace(solver.parse_instance(document), **changes)
    return max(rising_bounds(instance, unserved, AMPLE))


def optima(document):
    """For each set of required links that a plan can leave out, the least objective.

    Plans that miss a hard balance limit count too, since the solver may return one.
    """
    judge, best = Judge(document), {}
    options = [judge.every_drive(each) for each in document["trucks"]]
    for shares in itertools.product(*options):
        served = frozenset().union(*shares)
        if len(served) == sum(map(len, shares)):
            left_out = [key for key in judge.demanded if key not in served]
            required = frozenset(key for key in left_out if "skip_cost" not in judge.links[key])
            for drives in itertools.product(*map(dict.get, options, shares)):
                objective = judge.rank(drives, left_out)[-1]
                best[required] = min(best.get(required, math.inf), objective)
    return best


@pytest.mark.parametrize("first", range(0, 200, 50))
@pytest.mark.parametrize("generate", [random_instance, random_shift])
def test_the_bound_never_passes_the_optimum_that_brute_force_finds(generate, first):
    shares = []
    for seed in range(first, first + 50):
        document = generate(seed, demanded=4)
        if best := optima(document):
            unserved = min(best, key=lambda links: (len(links), best[links]))
            bound = bound_of(document, unserved)
            assert bound <= best[unserved] + 1e-6, seed
            # The bound does not know which truck sprays what.
            if not any("assignment_costs" in each for each in document["links"]):
                shares.append((bound + 1) / (best[unserved] + 1))

    assert len(shares) > 15
    assert sum(shares) / len(shares) > 0.8


FAR = [*road(2), link("far", 2, 3, demand=1)]
RING = [link(i, i, (i + 1) % 3, oneway=True, demand=1) for i in range(3)]
TAP = {"id": "W", "node": 0, "cost": 50}
ON_PAPER = {
    "nothing to spray": (town(road(2)), 0),
    "no trucks": (town(road(1, demand=1, skip_cost=7), []), 7),
    "there and back": (town(FAR), 600),
    "the nearer depot": (town(FAR, depots=[0, 2]), 200),
    "a fixed depot": (town(FAR, [truck(depot=0)], depots=[0, 2]), 600),
    "a loop": (town([*road(1), link("loop", 1, 1, 70, demand=1)]), 270),
    "parallel links": (town([link(0, 0, 1, demand=1), link(1, 0, 1, 30)]), 130),
    "a U-turn": (town(FAR, u_turn_cost=40), 640),
    "turn prices": (town(RING, turn_costs=[[0, 1, 1, 25], [2, 0, 0, 999]]), 325),
    "a banned turn": (
        town([*RING[:1], link(1, 1, 0, 30), link(2, 1, 0, 80)], banned_turns=[[0, 1, 1]]),
        180,
    ),
    "cheap when empty": (town(road(1, demand=1, empty_cost=10)), 110),
    "dear when empty": (town(road(1, demand=1, empty_cost=500)), 600),
    "one break": (town([RING[0], RING[1] | {"demand": 0}, RING[2]], switch_cost=30), 330),
    "worth spraying": (town(road(1, demand=1, skip_cost=250)), 200),
    "too far to be worth it": (town([*FAR[:2], FAR[2] | {"skip_cost": 450.5}]), 450.5),
    "two trucks for the water": (
        town(RING, [truck("A", 2), truck("B", 2), truck("C", 2)], truck_cost=1000),
        2 * 1300,
    ),
    "two trucks for the time": (
        town(RING, [truck(name, shift_end=90) for name in "ABC"], truck_cost=1000),
        2 * 1300,
    ),
    "a lap for each tankful": (town(RING, [truck(capacity=1)], water_points=[TAP]), 900 + 2 * 50),
    "an empty tank": (town(RING, [truck(water=0)], water_points=[TAP]), 350),
    "ending full": (town(RING, water_points=[TAP], end_full=True), 350),
    "a truck on the road": (town(road(3), [truck(start={"link": 1, "forward": True})]), 200),
    "late and against a one-way": (
        town(
            RING,
            [truck(start={"link": 0, "forward": False}, shift_end=0), truck("B")],
            u_turn_cost=5,
        ),
        300,
    ),
}


@pytest.mark.parametrize(("document", "optimum"), ON_PAPER.values(), ids=ON_PAPER)
def test_the_bound_is_the_optimum_of_a_case_worked_out_on_paper(document, optimum):
    assert optimum - 0.002 <= bound_of(document) <= optimum


def test_an_open_fleet_pays_for_each_truck_and_the_surcharge():
    document = town(RING, [], truck_cost=1000)

    assert bound_of(document, open_fleet_capacity=1, service_surcharge=-9) == 3 * 1300 - 9
    assert bound_of(document, open_fleet_capacity=9, open_fleet_shift_end=90) == 2 * 1300


def test_an_unserved_link_is_not_counted():
    assert bound_of(town(road(3, demand=1)), unserved=[2]) == 400


def test_stopping_ends_the_process_and_keeps_a_true_bound(monkeypatch):
    children, start = [], subprocess.Popen

    def record(*words, **options):
        children.append(start(*words, **options))
        return children[-1]

    monkeypatch.setattr(subprocess, "Popen", record)

    assert lower_bound(solver.parse_instance(town(FAR)), [], AMPLE, lambda: children) == 100
    assert children[0].returncode not in (None, 0)


def test_a_yulin_plan_is_bounded_within_half_a_percent(shared):
    instance = solver.read_instance(shared / "data/scenarios/yulin-145.json")

    assert 0.995 * 57946 <= lower_bound(instance, [], AMPLE) <= 57946
