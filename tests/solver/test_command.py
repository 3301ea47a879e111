import json
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

import solver
from dustline.cli import main
from tests.solver.streets import link, road, town, truck


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(document, *words):
        (tmp_path / "in.json").write_text(json.dumps(document))
        return main(["solve", "in.json", "--iterations", "100", *words])

    return run


def test_the_solution_goes_to_standard_output_and_the_summary_beside_it(run, capsys):
    assert run(town(road(3, demand=1))) == 0
    output, summary = capsys.readouterr()
    assert json.loads(output)["objective"] == 600
    assert "links sprayed 3 of 3" in summary


def test_a_partial_plan_is_written_and_exits_3(run, tmp_path, capsys):
    assert run(town(road(3, demand=1), [truck(capacity=2)]), "--output", "out.json") == 3
    unserved = json.loads((tmp_path / "out.json").read_text())["unserved"]
    assert unserved == [{"link": 2, "reason": "no water"}]
    assert "Unserved (no water): 2" in capsys.readouterr().err


@pytest.fixture
def shift(monkeypatch):
    """An instance, and the plan that the command gets for it, to test how a plan is reported."""
    links = road(2, demand=1, empty_cost=150)
    links += [link("far", 2, 3, demand=1, skip_cost=7)]
    points = [{"id": "W", "node": 1}, {"id": "unused", "link": 1}]
    steps = (0, True, True), (1, True, True), (1, False, False), (0, False, False)
    route = solver.Route(
        "T1",
        0,
        tuple(solver.Step(*step) for step in steps),
        500,
        2,
        108,
        0,
        (solver.Refill("W", 1),),
        400,
    )
    plans = [solver.Solution(507, (route,), (solver.Unserved("far", "skipped"),))]
    monkeypatch.setattr(solver, "solve", lambda *_, **__: plans[0])
    return town(links, [truck(capacity=1)], water_points=points), plans


def test_a_skipped_link_is_no_shortfall(run, shift, capsys):
    assert run(shift[0]) == 0
    assert capsys.readouterr().err.splitlines()[1:] == [
        "Driven 400 m, priced as 500 m, refills 1",
        "Skipped (optional): far",
    ]


def test_a_link_that_there_is_no_time_for_is_a_shortfall(run, shift, capsys):
    document, plans = shift
    plans[0] = replace(plans[0], unserved=(solver.Unserved("far", "no time"),), lower_bound=500)

    assert run(document) == 3
    assert capsys.readouterr().err.splitlines()[2:] == [
        "Unserved (no time): far",
        "Lower bound 500.0, gap 1.40%, for plans that leave the same links unserved",
    ]


def test_a_plot_marks_water_points_and_refills(run, shift, tmp_path):
    assert run(shift[0], "--plot", "out.svg") == 0
    picture = (tmp_path / "out.svg").read_text()
    assert "T1: 400 m, refills 1" in picture
    assert (picture.count("fill: #000080"), picture.count("#ffffff; stroke: #000080")) == (1, 1)


@pytest.mark.parametrize(
    ("option", "bound", "line"),
    [("--bound", 600, "600.0, gap 0.00%"), ("--bound-seconds=0", 300, "300.0, gap 100.00%")],
)
def test_a_bound_is_reported_as_it_is(run, capsys, option, bound, line):
    assert run(town(road(3, demand=1)), option) == 0
    output, summary = capsys.readouterr()
    assert json.loads(output)["lower_bound"] == bound
    assert summary.splitlines()[-1] == f"Lower bound {line}"


def test_each_unknown_field_gets_one_plain_line(run, capsys):
    assert run(town(road(3, demand=1, colour="red"), shift=8)) == 0
    assert capsys.readouterr().err.splitlines()[:2] == [
        f"dustline: warning: in.json: the {field} is not known to this version, and is ignored"
        for field in ("instance field 'shift'", "link field 'colour'")
    ]


def test_the_papers_algorithm_refuses_a_shift_in_one_line(run, capsys):
    assert run(town(road(1), [truck(shift_end=60)]), "--algorithm", "paper") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert 'cannot plan shifts ("shift_end")' in line


def test_an_unbalanced_plan_exits_3(run, capsys):
    trucks = [truck("A", 1), truck("B", 1)]

    assert run(town(road(2, demand=1), trucks, max_imbalance=1)) == 3
    assert "differ by 24 s, and the limit is 1 s" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("depot", "output", "cause"),
    [
        (9, "out.json", "off the network"),
        (0, "no/out.json", "no such folder"),
        (0, "in.json", "overwrite"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_writes_nothing(
    run, tmp_path, capsys, depot, output, cause
):
    assert run(town(road(1), depots=[depot]), "--output", output) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert [path.name for path in tmp_path.iterdir()] == ["in.json"]


@pytest.mark.parametrize("words", [("--seconds", "nan"), ("--threads", "0"), ("--plot", "a.doc")])
def test_a_bad_option_exits_2_with_one_line(run, capsys, words):
    with pytest.raises(SystemExit, match="2"):
        run(town(road(1)), *words)
    (line,) = capsys.readouterr().err.splitlines()
    assert words[0] in line


@pytest.mark.parametrize(
    "nodes", [[], [{"id": i, "lon": 104 + i / 999, "lat": 30} for i in range(4)]]
)
def test_a_plot_is_drawn_with_or_without_coordinates(run, tmp_path, nodes):
    assert run(town(road(3, demand=1), nodes=nodes, name="$x^$"), "--plot", "out.png") == 0
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_ctrl_c_writes_the_best_plan_so_far(run, capsys, monkeypatch):
    def solve_until_interrupted(instance, solve=solver.solve, **options):
        signal.raise_signal(signal.SIGINT)
        return solve(instance, **options | {"iterations": 10**12})

    monkeypatch.setattr(solver, "solve", solve_until_interrupted)

    assert run(town(road(3, demand=1))) == 0
    output, summary = capsys.readouterr()
    assert json.loads(output)["unserved"] == []
    assert "Interrupted" in summary


@pytest.mark.parametrize(
    ("file", "reference"),
    [
        ("scenarios/yulin-145.json", 57946),
        ("scenarios/yulin-239-replan-31.json", 44835),
        ("benchmarks/mval/mval1A.txt", 230),
    ],
)
def test_public_instances_pass_the_independent_checker(shared, tmp_path, file, reference):
    instance, output = str(shared / "data" / file), str(tmp_path / "out.json")
    assert main(["solve", instance, "--iterations=8000", "--threads=2", "--output", output]) == 0

    checker = [sys.executable, shared / "tools/check_solution.py", instance, output]
    assert json.loads(subprocess.check_output(checker))["objective"] <= 1.03 * reference
