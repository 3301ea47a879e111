"""Each operator does what its name says."""

import numpy as np
import pytest

from solver.construction.fitting import fitted
from solver.construction.parallel_construction import parallel_start
from solver.core import (
    paper_destroy,
    paper_repair,
    paper_state,
    repair,
    selection,
    string_removal,
    transaction,
)
from solver.core.paper_search import run_paper
from solver.core.paper_state import new_paper
from solver.graph.route_lists import RouteList, legs, with_best_depot
from solver.search.assignment import reassign_legs
from solver.search.paper import IMPROVEMENTS
from solver.search.search_pool import copy_of
from tests.solver.streets import link, road, town, truck
from tests.solver.workbench import Workbench, call


def paper_for(bench, improved=True):
    return new_paper(
        bench.problem, improvements=IMPROVEMENTS["paper" if improved else "plain"], patience=10**6
    )


def destroyed(bench, operator, count):
    call(transaction.begin_transaction)(bench.search)
    call(paper_destroy.destroy)(bench.search, paper_for(bench).keys, operator, count)
    removed = bench.pending()
    call(transaction.end_transaction)(bench.search, False)
    return removed


def repaired(document, operator, *, noise=0.0, improved=False, seed=1):
    """The routes after the links that no truck has planned are put in."""
    bench = Workbench(document, complete=False, seed=seed)
    bench.params["hard_limits"] = True
    call(transaction.begin_transaction)(bench.search)
    call(repair.add_unserved)(bench.search)
    call(paper_repair.repair)(bench.search, paper_for(bench, improved), operator, noise)
    return bench


@pytest.fixture
def spur():
    """A one-way ring 0-1-2-3-4-0. Link "spur" is 100 m up a side road; "far" is on the ring."""
    links = [
        link("first", 0, 1, oneway=True, demand=1),
        link("side", 1, 5),
        link("spur", 5, 6, demand=1),
        link("long", 1, 2, 900, oneway=True),
        link("far", 2, 3, oneway=True, demand=1),
        link("longer", 3, 4, 950, oneway=True),
        link("last", 4, 0, oneway=True, demand=1),
    ]
    return town(links, [truck(planned=["first", "spur", "far", "last"])], lateness_weight=5)


def test_worst_removal_takes_the_link_whose_absence_saves_most(spur):
    assert destroyed(Workbench(spur), paper_destroy.WORST, 1) == ["spur"]


def test_non_adjacent_removal_takes_the_link_with_the_longest_legs(spur):
    assert destroyed(Workbench(spur), paper_destroy.NON_ADJACENT, 1) == ["far"]


def test_far_removal_takes_the_links_farthest_from_the_depot(spur):
    assert destroyed(Workbench(spur), paper_destroy.FAR_FROM_DEPOT, 2) == ["last", "far"]


def test_late_removal_takes_late_links_and_then_any(spur):
    spur["links"][2]["window"] = [0, 10]
    bench = Workbench(spur)
    removals = [destroyed(bench, paper_destroy.LATE_FIRST, 2) for _ in range(30)]

    assert {first for first, _ in removals} == {"spur"}
    assert {second for _, second in removals} == {"first", "far", "last"}


def test_random_removal_can_take_any_links(spur):
    bench = Workbench(spur)
    removals = {frozenset(destroyed(bench, paper_destroy.RANDOM, 2)) for _ in range(100)}

    assert len(removals) == 6


def test_string_removal_takes_links_in_a_row_around_its_seed():
    bench = Workbench(town(road(30, demand=1), [truck(planned=list(range(30)))]))
    bench.params["mean_removed"], bench.params["longest_string"] = 3, 6
    lengths = set()
    for _ in range(60):
        call(transaction.begin_transaction)(bench.search)
        call(string_removal.remove_strings)(bench.search, bench.task[15])
        removed = bench.pending()
        call(transaction.end_transaction)(bench.search, False)
        lengths.add(len(removed))

        assert 15 in removed
        assert removed == list(range(removed[0], removed[-1] + 1))
    assert lengths == {1, 2, 3, 4, 5, 6}


@pytest.fixture
def one_seat():
    """Each truck has water for one link. Both links are nearer to truck A."""
    links = [
        link("middle", 0, 1, 100, demand=1),
        link("on", 1, 2, 200),
        link("beyond", 0, 3, 150, demand=1),
    ]
    return town(links, [truck("A", 1, depot=0), truck("B", 1, depot=2)], depots=[0, 2])


def test_greedy_repair_places_the_cheapest_link_first(one_seat):
    assert repaired(one_seat, paper_repair.GREEDY).routes() == [["middle"], ["beyond"]]


def test_regret_repair_first_places_the_link_with_most_to_lose(one_seat):
    for each in one_seat["links"][::2]:
        each["oneway"] = True
        one_seat["links"].append(link(f"from {each['id']}", each["to"], 0, each["length"]))

    # With truck B, "middle" costs 400 m more and "beyond" 600 m more.
    assert repaired(one_seat, paper_repair.REGRET).routes() == [["beyond"], ["middle"]]


@pytest.mark.parametrize("operator", [paper_repair.NOISY_GREEDY, paper_repair.NOISY_REGRET])
def test_noisy_repairs_vary(one_seat, operator):
    results = [repaired(one_seat, operator, noise=5000.0, seed=seed) for seed in range(1, 15)]

    assert {bench.routes()[0][0] for bench in results} == {"middle", "beyond"}


def test_window_repair_keeps_a_window_even_where_lateness_is_cheaper():
    links = [link(i, i, (i + 1) % 4, oneway=True, demand=1) for i in range(4)]
    links[3]["window"] = [0, 40]  # 36 s away when driving, 108 s when spraying
    document = town(links, [truck(planned=[0, 1, 2], depot=0)], lateness_weight=1)
    document["trucks"][0]["start"] = {"link": 3, "forward": True}

    assert repaired(document, paper_repair.GREEDY).routes() == [[0, 1, 2, 3]]
    assert repaired(document, paper_repair.WINDOWS_FIRST).routes() == [[3, 0, 1, 2]]


def test_a_repair_chooses_the_depot_again():
    links = road(10)
    links[3]["demand"] = links[8]["demand"] = links[9]["demand"] = 1
    links.append(link("lane", 11, 3, 200))
    bench = repaired(town(links, [truck(planned=[3])], depots=[11, 10]), paper_repair.GREEDY)

    assert next(bench.route_lists()).depot == 1
    assert bench.plan.routes[0]["distance"] == 2 * 700


def test_pruning_keeps_a_link_to_the_routes_of_its_own_depot():
    links = [*road(10), link("yard", 10, 11, demand=1)]
    links[9]["demand"] = links[8]["demand"] = 1
    trucks = [truck("A", depot=0, planned=[9]), truck("B", depot=10, planned=["yard"])]
    document = town(links, trucks, depots=[0, 10])

    assert 8 in repaired(document, paper_repair.GREEDY).routes()[0]  # It lies on A's way.
    assert 8 in repaired(document, paper_repair.GREEDY, improved=True).routes()[1]


def test_the_tabu_list_knows_a_pair_and_a_plan_that_it_has_seen(spur):
    bench, is_first_try = Workbench(spur), call(paper_state.is_first_try)
    paper = paper_for(bench)
    spur["trucks"][0]["planned"].reverse()

    assert [is_first_try(bench.plan, paper, pair) for pair in (5, 7, 5)] == [True, True, False]
    assert is_first_try(Workbench(spur).plan, paper, 5)


@pytest.mark.parametrize("improved", [True, False])
def test_only_the_improved_search_falls_back_to_a_worse_plan_when_stalled(improved):
    ring = [link(i, i, (i + 1) % 12, oneway=True, demand=1) for i in range(12)]
    bench = Workbench(town(ring, [truck(planned=list(range(12))[::-1])]))
    paper = paper_for(bench, improved)._replace(worse=copy_of(bench.search.best))
    bench.params["hard_limits"], bench.params["temperature"] = True, 1e-9
    run_paper(bench.search, paper, 150)
    costs = set()
    for _ in range(300):
        run_paper(bench.search, paper, 1)
        costs.add(bench.plan.totals["objective"])

    assert bench.search.best.score["objective"] == 1200
    assert (max(costs) > 1200) == improved
    assert (paper.settings["tabu_entries"] > 0) == improved


def test_pairs_that_find_new_bests_gain_weight_up_to_the_limit(spur):
    pairs = Workbench(spur).search.pairs
    for _ in range(100):
        pairs["uses"][:2], pairs["score"][0] = 4, 4 * selection.BEST_SCORE
        call(selection.update_weights)(pairs)

    assert pairs["weight"][:3].tolist() == [3, 1, 1]


def test_the_roulette_follows_the_weights(spur):
    search = Workbench(spur).search
    search.pairs["weight"][0] = 3
    spins = [call(selection.roulette)(search.pairs, 2, search.params) for _ in range(2000)]

    assert spins.count(0) / 2000 == pytest.approx(0.75, abs=0.04)


def test_the_papers_start_shares_the_work_among_the_fewest_trucks():
    document = town(road(20, demand=1), [truck(i, 12) for i in range(4)], depots=[0, 20])
    route_lists = parallel_start(Workbench(document).problem, np.random.default_rng(0))

    assert [len(route_list.visits) for route_list in route_lists] == [10, 10, 0, 0]
    assert {route_list.depot for route_list in route_lists[:2]} == {0, 1}


def test_directions_and_depots_are_chosen_for_a_whole_route():
    bench = Workbench(town(road(3, demand=1), depots=[0, 3]))
    tasks = [bench.task[name] for name in (2, 1, 0)]
    backward = [2 * task + 1 for task in tasks]

    assert fitted(bench.problem, 0, [0], tasks[::-1]).visits == [0, 2, 4]
    assert fitted(bench.problem, 0, [1], tasks).visits[:2] == backward[:2]
    rotated = with_best_depot(bench.problem, 0, backward[1:] + backward[:1])
    assert legs(bench.problem, 0, rotated).sum() == 300


def test_assignment_untangles_one_way_routes_and_keeps_every_link():
    rings = [link(i, i, (i + 1) % 8, oneway=True, demand=1) for i in range(8)]
    bench = Workbench(town(rings, [truck("A", depot=0), truck("B", depot=4)], depots=[0, 4]))
    tangled = [
        RouteList(depot, [2 * bench.task[name] for name in names])
        for depot, names in enumerate([(6, 4, 2, 0), (3, 1, 7, 5)])
    ]
    result = reassign_legs(bench.problem, tangled)

    def deadhead(route_lists):
        return sum(legs(bench.problem, *each).sum() for each in enumerate(route_lists))

    assert sorted(visit for each in result for visit in each.visits) == list(range(0, 16, 2))
    assert deadhead(result) <= 800 < deadhead(tangled)
