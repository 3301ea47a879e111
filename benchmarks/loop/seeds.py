"""Many bad days on real streets: python -m benchmarks.loop.seeds STREETS [STREETS …]"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.loop.runs import simulate

CONDITIONS = "--reports 5 --mistakes 5 --gps-noise 15 --approval-delay 180 --offline-share 0.2"
COLUMNS = (
    *("links_demanded", "links_sprayed", "hotspots", "hotspots_sprayed", "links_listed"),
    *("links_unaccounted", "routes_started_behind", "tanks_run_dry", "passes_missed"),
    *("passes_false", "mistakes_made", "plans_approved", "plans_stale"),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("streets", nargs="+", type=Path)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()

    totals = {}
    with ThreadPoolExecutor(arguments.jobs) as pool:
        for streets in arguments.streets:
            runs = list(
                pool.map(partial(simulate, CONDITIONS, streets), range(1, arguments.seeds + 1))
            )
            totals[streets.name] = {name: sum(run[name] for run in runs) for name in COLUMNS}
    print(f"| Over {arguments.seeds} seeds |", " | ".join(totals), "|")
    print("|---" * (len(totals) + 1) + "|")
    for name in COLUMNS:
        print(f"| `{name}` |", " | ".join(f"{total[name]:,}" for total in totals.values()), "|")


if __name__ == "__main__":
    main()
