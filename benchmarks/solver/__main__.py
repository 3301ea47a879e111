"""Each benchmark prints a table of docs/benchmarks/solver.md."""

import argparse
import time
from pathlib import Path

import solver
from benchmarks.solver import overheads, paper_tables, peer, sensitivity, targets
from benchmarks.solver.suite import Suite
from solver.search import budget

ROOT = Path(__file__).resolve().parents[2]
BENCHMARKS = {
    "targets": targets.run,
    "pyvrp-streets": peer.run_streets,
    "pyvrp-classic": peer.run_classic,
    "paper": paper_tables.run,
    "sensitivity": sensitivity.run,
    "overheads": overheads.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver", description=__doc__)
    add = parser.add_argument
    add("benchmark", choices=BENCHMARKS)
    add("sets", nargs="*", help=f"for targets and pyvrp-classic: {', '.join(targets.TARGETS)}")
    add("--shared", type=Path, default=ROOT.parent / "shared", help="holds data/ and tools/")
    add("--plots", type=Path, default=ROOT / "docs/benchmarks", help="where sensitivity draws")
    add("--every", type=int, default=1, help="take every Nth instance of each set")
    add(
        "--cpu-time",
        action="store_true",
        help="count CPU seconds, for one thread on a busy machine",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.sets) - set(targets.TARGETS):
        parser.error(f"there is no set {unknown.pop()}")
    if arguments.cpu_time:
        budget.clock = time.process_time
    solver.warm_up()
    BENCHMARKS[arguments.benchmark](Suite(arguments.shared), arguments)


if __name__ == "__main__":
    main()
