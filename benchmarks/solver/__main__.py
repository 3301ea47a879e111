"""Each benchmark prints tables of docs/benchmarks/solver.md."""

import argparse
from pathlib import Path

from benchmarks.solver import (
    bound,
    overheads,
    paper_tables,
    refills,
    sensitivity,
    shifts,
    speed,
    targets,
    versus_pyvrp,
)
from benchmarks.solver.suite import Suite

ROOT = Path(__file__).resolve().parents[2]
BENCHMARKS = {
    "targets": targets.run,
    "shifts": shifts.run,
    "refills": refills.run,
    "speed": speed.run,
    "bound": bound.run,
    "pyvrp-streets": versus_pyvrp.run_streets,
    "pyvrp-classic": versus_pyvrp.run_classic,
    "paper": paper_tables.run,
    "sensitivity": sensitivity.run,
    "overheads": overheads.run,
}
SETS = {"targets": targets.TARGETS, "pyvrp-classic": targets.TARGETS, "refills": refills.SETS}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver", description=__doc__)
    add = parser.add_argument
    add("benchmark", choices=BENCHMARKS)
    names = f"{', '.join(targets.TARGETS)}; for refills: {', '.join(refills.SETS)}"
    add("sets", nargs="*", help=f"default: all. For targets and pyvrp-classic: {names}")
    add("--shared", type=Path, default=ROOT.parent / "shared", help="holds data/ and tools/")
    add("--plots", type=Path, default=ROOT / "docs/benchmarks", help="where sensitivity draws")
    add("--jobs", type=int, default=1, help="processes for the runs that use one thread")
    add("--seeds", type=int, help="runs of each setting, where a benchmark makes several")
    add("--scale", type=float, default=1, help="multiply every time limit, for a quick trial")
    add(
        "--cpu-time",
        action="store_true",
        help="count CPU seconds, for one thread on a busy machine",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.sets) - set(SETS.get(arguments.benchmark, ())):
        parser.error(f"{arguments.benchmark} has no set {unknown.pop()}")
    for name in ("jobs", "seeds", "scale"):
        if (value := getattr(arguments, name)) is not None and not value > 0:
            parser.error(f"--{name} must be above 0")
    if arguments.scale != 1:
        print(f"Every time limit is {arguments.scale:g} times what the tables say.\n")
    suite = Suite(
        arguments.shared, jobs=arguments.jobs, scale=arguments.scale, cpu_time=arguments.cpu_time
    )
    BENCHMARKS[arguments.benchmark](suite, arguments)


if __name__ == "__main__":
    main()
