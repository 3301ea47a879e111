"""Each move's predicted change equals a full recomputation."""

import math
import random
from collections import Counter
from itertools import chain

import numpy as np
import pytest

import solver
from solver.core import moves, refill_moves, repair, string_removal, transaction
from tests.solver.streets import road, town, truck
from tests.solver.tiny import random_instance, random_shift
from tests.solver.workbench import Workbench, call

ANYTHING = 1e8  # a threshold that lets every drivable move through


def benches(count=32):
    for seed in range(count):
        make = random_shift if seed % 4 else random_instance
        document = make(seed, demanded=14, nodes=9, trucks=3)
        for each in document["trucks"]:
            each["capacity"] += 8
        try:
            bench = Workbench(document, seed=seed + 1)
        except solver.InstanceError:
            continue  # A banned turn has stranded a truck.
        bench.plan.routes["overload_weight"] = [30, 50, 70]
        bench.plan.routes["overtime_weight"] = [4, 6, 8]
        if seed % 2 and bench.problem.rules["hard_balance"]:
            bench.plan.routes["band_weight"] = [1, 2, 3]
            bench.params["banded"], bench.params["floor"], bench.params["ceiling"] = True, 500, 620
        elif bench.problem.rules["hard_balance"]:
            bench.params["imbalance_weight"] = 2
        yield bench, random.Random(seed)


def some_gaps(bench, rng, route, count):
    gaps = bench.gaps(route)
    return [gaps[index] for index in sorted(rng.choices(range(len(gaps)), k=count))]


def exchange_between_routes(bench, rng):
    one, other = rng.sample(range(3), 2)
    cuts = some_gaps(bench, rng, one, 2) + some_gaps(bench, rng, other, 2)
    return call(moves.exchange)(bench.search, *cuts, ANYTHING)


def exchange_within_a_route(bench, rng):
    return call(moves.exchange)(bench.search, *some_gaps(bench, rng, rng.randrange(3), 4), ANYTHING)


def reversal(bench, rng):
    return call(moves.reverse)(bench.search, *some_gaps(bench, rng, rng.randrange(3), 2), ANYTHING)


def rotation(bench, rng):
    route, depot = rng.randrange(3), rng.randrange(len(bench.problem.depots))
    return call(moves.rotate)(bench.search, *some_gaps(bench, rng, route, 1), depot, ANYTHING)


def ring_transfer(bench, rng):
    route = rng.randrange(3)
    if len(gaps := bench.gaps(route)) < 3:
        return math.inf
    first, cut, last = sorted(rng.sample(range(len(gaps)), 3))
    outside = [g for r in range(3) for g in bench.gaps(r) if g not in gaps[first : last + 1]]
    cuts = gaps[first], gaps[last], gaps[cut], rng.choice(outside)
    return call(moves.transfer_ring)(bench.search, *cuts, ANYTHING)


@pytest.mark.parametrize(
    "move", [exchange_between_routes, exchange_within_a_route, reversal, rotation, ring_transfer]
)
def test_a_move_changes_the_cost_by_what_it_predicted(move):
    made = with_refills = 0
    for bench, rng in benches():
        expected, stops = bench.recomputed_cost(), Counter(chain(*bench.routes()))
        for _ in range(25):
            if (predicted := move(bench, rng)) < math.inf:
                made, expected = made + 1, expected + predicted
                with_refills += bench.plan.routes["refills"].any()

            if bench.is_walkable():
                assert bench.recomputed_cost() == pytest.approx(expected, abs=1e-3)
            assert Counter(chain(*bench.routes())) == stops
    assert made > 100
    assert with_refills > 50


def test_a_transaction_is_priced_exactly_and_can_be_undone():
    priced, changes = 0, Counter()
    for bench, rng in benches():
        search, params = bench.search, bench.params
        params["mean_removed"], params["longest_string"], params["split_share"] = 5, 4, 0.5
        for turn in range(16):
            params["scanned_neighbours"] = rng.choice([0, 5])
            before, route_lists = bench.recomputed_cost(), list(bench.route_lists())
            was = bench.plan.routes["refills"].sum(), bench.plan.totals["skipped"]
            missing, seed = bench.plan.missing.tolist(), rng.randrange(len(bench.task))
            call(transaction.begin_transaction)(search)
            call(repair.add_nearby)(search, seed)
            call(string_removal.remove_strings)(search, seed)
            call(refill_moves.divert_refills)(search)
            call(repair.insert_in_order)(search, rng.randrange(2))
            params["endless_tanks"] = bool(bench.model.approaches) and rng.random() < 0.5
            predicted = call(repair.settle)(search, ANYTHING if turn % 2 else -math.inf)

            if math.isfinite(predicted):
                priced += 1
                changes["refills", np.sign(bench.plan.routes["refills"].sum() - was[0])] += 1
                changes["skipped", np.sign(bench.plan.totals["skipped"] - was[1])] += 1
                assert bench.recomputed_cost() == pytest.approx(before + predicted, abs=1e-3)
            elif predicted < 0:
                assert bench.plan.missing.tolist() < missing
            else:
                assert [s.visits for s in bench.route_lists()] == [s.visits for s in route_lists]
                assert bench.recomputed_cost() == pytest.approx(before)
    assert priced > 100
    assert len(changes) == 6  # Each rose, fell and stayed as it was.


@pytest.fixture
def two_routes():
    trucks = [truck("A", planned=[0, 1, 2]), truck("B", planned=[3, 4, 5])]
    return Workbench(town(road(6, demand=1), trucks, depots=[0, 6]))


def test_exchange_swaps_two_segments(two_routes):
    task = two_routes.task
    call(moves.exchange)(two_routes.search, task[0], task[1], task[3], task[5], ANYTHING)

    first, second = two_routes.routes()
    assert (first[0], {*first[1:3]}, first[3], second) == (0, {4, 5}, 2, [3, 1])


def test_reverse_drives_a_segment_the_other_way(two_routes):
    call(moves.reverse)(two_routes.search, two_routes.task[0], two_routes.task[2], ANYTHING)

    assert two_routes.routes()[0] == [0, 2, 1]
    assert [visit & 1 for visit in next(two_routes.route_lists()).visits] == [0, 1, 1]


def test_rotate_begins_elsewhere_from_another_depot(two_routes):
    call(moves.rotate)(two_routes.search, two_routes.task[0], 1, ANYTHING)

    assert two_routes.routes()[0] == [1, 2, 0]
    assert next(two_routes.route_lists()).depot == 1


def test_a_move_that_costs_more_than_the_threshold_is_not_made(two_routes):
    # From depot 6 the same ring is 600 m longer.
    assert call(moves.rotate)(two_routes.search, two_routes.task[2], 1, 599.0) == math.inf
    assert call(moves.rotate)(two_routes.search, two_routes.task[2], 1, 601.0) == 600
