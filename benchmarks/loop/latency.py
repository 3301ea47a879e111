"""How soon a replan arrives: python -m benchmarks.loop.latency STREETS [STREETS …]"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.loop.runs import simulate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("streets", nargs="+", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()

    runs = [
        simulate("--reports 20 --water-points 3", streets, seed)["timings"]
        for streets in arguments.streets
        for seed in range(1, arguments.seeds + 1)
    ]
    print("| | Timed | Median | 95th percentile | Slowest |\n|---|---|---|---|---|")
    for name in runs[0]:
        seconds = [each for run in runs for each in run[name]]
        figures = np.percentile(seconds, [50, 95, 100], method="higher")
        print(f"| `{name}` | {len(seconds)} |", *(f"{figure:.2f} s |" for figure in figures))


if __name__ == "__main__":
    main()
