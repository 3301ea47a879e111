"""Random instances with one-ways, turns, windows, mixed tanks and several depots."""

import itertools

import pytest

import solver
from tests.solver.streets import solved, sprayed
from tests.solver.tiny import Judge, random_instance


def solved_unless_stranded(document, **options):
    try:
        return solved(document, **options)
    except solver.InstanceError:
        judge = Judge(document)
        on_road = [truck | {"shift_end": 0} for truck in document["trucks"]]
        assert not all(frozenset() in judge.every_drive(truck) for truck in on_road)
        return None


@pytest.mark.parametrize("seed", range(40))
def test_tiny_instances_reach_the_optimum_that_brute_force_finds(seed):
    document = random_instance(seed)
    if solution := solved_unless_stranded(document, iterations=3000):
        judge = Judge(document)
        assert judge.check(solution) == pytest.approx(judge.optimum(), abs=1e-3)


@pytest.mark.parametrize("algorithm", solver.ALGORITHMS)
def test_every_algorithm_gives_legal_walks_at_their_true_price(algorithm):
    checked = 0
    for seed in range(100, 114):
        document = random_instance(seed, demanded=20, nodes=12, trucks=2 + seed % 7)
        options = {"algorithm": algorithm, "iterations": 250, "threads": 2}
        if solution := solved_unless_stranded(document, **options):
            checked += bool(Judge(document).check(solution))
    assert checked > 10


def test_no_unserved_link_could_have_been_inserted():
    tried = 0
    for seed in range(200, 240):
        document = random_instance(seed, demanded=20, nodes=12, trucks=3)
        if not (solution := solved_unless_stranded(document, iterations=1)):
            continue
        judge, work = Judge(document), sprayed(solution)
        for each, truck in itertools.product(solution.unserved, document["trucks"]):
            if each.reason == "no water" and "banned_turns" not in document:
                tried += 1
                assert not judge.fits(truck, [*work.get(truck["id"], []), each.link])
    assert tried > 20


def test_a_replan_is_never_worse_than_its_planned_start():
    for seed in range(300, 310):
        document = random_instance(seed, demanded=30, nodes=16, trucks=3)
        document = {key: document[key] for key in ("links", "depots", "trucks")}
        for truck in document["trucks"]:
            truck.update(capacity=60, planned=[])
        plan = solved(document, iterations=2000)
        for truck in document["trucks"]:
            truck["planned"] = sprayed(plan).get(truck["id"], [])

        assert solved(document, iterations=3).objective <= plan.objective
