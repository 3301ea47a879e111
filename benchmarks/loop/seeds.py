"""Many bad days on real streets: python -m benchmarks.loop.seeds STREETS [STREETS …]"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.loop.runs import simulate

CONDITIONS = "--reports 5 --mistakes 5 --gps-noise 15 --approval-delay 180 --offline-share 0.2"
DEVICES = "--trackers --late-taps 0.05"
COLUMNS = (
    *("links_demanded", "links_sprayed", "hotspots", "hotspots_sprayed", "links_listed"),
    *("links_unaccounted", "routes_started_behind", "tanks_run_dry", "passes_missed"),
    *(
        "passes_false",
        "passes_true",
        "passes_withdrawn",
        "mistakes_made",
        "plans_approved",
        "plans_stale",
    ),
)


DAY = "--day --water-points 3 --dry-points 1 --breakdowns 1"
DAY_COLUMNS = (
    *("cycles_run", "passes_owed", "passes_made", "passes_listed", "passes_unaccounted"),
    *("refills_made", "refills_recorded", "water_points_found_dry", "breakdowns"),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("streets", nargs="+", type=Path)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--day", action="store_true", help="whole days with refills, not cycles")
    parser.add_argument("--devices", action="store_true", help="add late trackers and taps")
    arguments = parser.parse_args()
    conditions = " ".join([CONDITIONS, DAY * arguments.day, DEVICES * arguments.devices])
    columns = (*DAY_COLUMNS, *COLUMNS) if arguments.day else COLUMNS

    totals = {}
    with ThreadPoolExecutor(arguments.jobs) as pool:
        for streets in arguments.streets:
            runs = list(
                pool.map(partial(simulate, conditions, streets), range(1, arguments.seeds + 1))
            )
            totals[streets.name] = {name: sum(run[name] for run in runs) for name in columns}
    print(f"| Over {arguments.seeds} seeds |", " | ".join(totals), "|")
    print("|---" * (len(totals) + 1) + "|")
    for name in columns:
        print(f"| `{name}` |", " | ".join(f"{total[name]:,}" for total in totals.values()), "|")


if __name__ == "__main__":
    main()
