import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import solver
from solver.graph import network
from solver.search import budget
from tests.solver.streets import road, solved, town, truck
from tests.solver.tiny import Judge, random_instance


@pytest.fixture
def document():
    document = random_instance(3, demanded=70, nodes=40, trucks=2)
    return {key: document[key] for key in ("links", "depots", "trucks")}


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("algorithm", ["default", "paper"])
def test_a_seed_with_iterations_repeats_exactly(document, threads, algorithm):
    def plan(seed):
        return solved(document, iterations=200, threads=threads, seed=seed, algorithm=algorithm)

    assert plan(1).to_dict() == plan(1).to_dict() != plan(2).to_dict()
    assert plan(1).iterations == 200 * threads


def test_batches_shrink_to_end_on_the_time_limit(monkeypatch):
    now = 0.0
    monkeypatch.setattr(budget, "clock", lambda: now)
    for iterations, _ in budget.Budget(seconds=2, iterations=None).batches(0, 1, most=100):
        now += iterations * 0.0003

    assert now == pytest.approx(2, abs=0.001)


def test_progress_comes_on_the_calling_thread_and_ends_with_the_result(document):
    seen = []
    solution = solved(
        document,
        threads=2,
        on_progress=lambda progress: seen.append((threading.current_thread(), progress)),
    )
    fractions = [progress.fraction for _, progress in seen]

    assert {thread for thread, _ in seen} == {threading.current_thread()}
    assert fractions == sorted(fractions)
    assert (fractions[-1], seen[-1][1].objective) == (1, pytest.approx(solution.objective))


@pytest.mark.parametrize("algorithm", ["default", "paper"])
def test_a_stopped_search_gives_the_best_plan_so_far(document, algorithm):
    seen = []
    solution = solved(
        document,
        iterations=None,
        seconds=10**5,
        algorithm=algorithm,
        on_progress=seen.append,
        should_stop=lambda: seen[-1].iterations > 20,
    )

    assert Judge(document).check(solution)
    assert solution.objective == seen[-1].objective


def test_an_error_in_a_callback_ends_the_threads(document):
    def fail_once_running(progress):
        if progress.iterations:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solved(document, iterations=10**12, threads=2, on_progress=fail_once_running)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("solver_")]


def test_no_time_at_all_still_gives_a_sound_plan(document):
    assert Judge(document).check(solved(document, iterations=None, seconds=0))


@pytest.mark.parametrize(
    "options",
    [
        {"seconds": float("nan")},
        {"iterations": 0},
        {"threads": 0},
        {"algorithm": "x"},
        {"bound_seconds": -1},
    ],
)
def test_a_senseless_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        solved(town(road(1)), **options)


@pytest.mark.parametrize("algorithm", ["paper", "plain"])
@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"water_points": [{"id": "W", "node": 1}]}, "water_points"),
        ({"trucks": [truck(shift_end=0)]}, "shift_end"),
        ({"links": road(2, demand=1, skip_cost=0)}, "skip_cost"),
    ],
)
def test_the_papers_algorithms_refuse_what_its_model_lacks(algorithm, change, field):
    with pytest.raises(solver.InstanceError, match=f'"{algorithm}" algorithm cannot .*"{field}"'):
        solved(town(road(2, demand=1)) | change, algorithm=algorithm)


@pytest.mark.parametrize("algorithm", ["paper", "plain"])
def test_the_papers_algorithms_take_prices_and_a_part_empty_tank(algorithm):
    links = road(2, demand=1, empty_cost=70, spray_seconds=9)
    document = town(links, [truck(water=2)], turn_costs=[[0, 1, 1, 5]], switch_cost=30)

    assert solved(document, algorithm=algorithm).unserved == ()


def test_a_bound_is_added_only_when_asked_for():
    document = town(road(3, demand=1))

    assert "lower_bound" not in solved(document).to_dict()
    assert solved(document, bound=True).to_dict()["lower_bound"] == 600
    assert solved(town([]), bound=True).lower_bound == 0


def test_a_replan_on_the_same_streets_builds_no_graph_again(document, monkeypatch):
    tables = solver.TableCache()
    solved(document, tables=tables)
    for each in document["links"][::3]:
        each["demand"] = 0
    fresh = solved(document)
    monkeypatch.setattr(network, "build_network", None)

    assert solved(document, tables=tables).to_dict() == fresh.to_dict()


def test_a_changed_street_is_not_served_from_the_cache():
    tables, links = solver.TableCache(), road(2, demand=1)
    solved(town(links), tables=tables)
    links[0]["length"] = 150

    assert solved(town(links), tables=tables).objective == 500
    assert solved(town(links, u_turn_cost=40), tables=tables).objective == 540


def test_the_cache_keeps_within_its_bytes_under_several_threads():
    tables, sizes = solver.TableCache(max_bytes=4000), [10, 20, 25, 40] * 3

    def objective(size):
        return solved(town(road(size, demand=1)), tables=tables).objective

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(objective, sizes)) == [200 * size for size in sizes]
    assert tables.bytes_kept <= 4000


def test_importing_the_solver_loads_neither_numba_nor_django():
    code = "import sys, dustline.cli.solve; print({'numba', 'django'} & set(sys.modules))"

    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
