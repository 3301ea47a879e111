"""The same day with and without water points: python -m benchmarks.loop.water_points STREETS …"""

import argparse
from pathlib import Path

from benchmarks.loop.runs import simulate

COLUMNS = (
    *("passes_owed", "passes_made", "trucks_at_once", "truck_hours"),
    *("sprayed_km", "empty_km", "refills_made"),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("streets", nargs="+", type=Path)
    parser.add_argument("--tank", type=int, default=4000)
    arguments = parser.parse_args()

    print("| Streets | Water points |", " | ".join(f"`{name}`" for name in COLUMNS), "|")
    print("|---" * (len(COLUMNS) + 2) + "|")
    for streets in arguments.streets:
        for points in (0, 3):
            conditions = f"--day --reports 0 --tank {arguments.tank} --water-points {points}"
            day = simulate(conditions, streets, seed=1)
            print(f"| {streets.name} | {points} |", *(f"{day[name]:,} |" for name in COLUMNS))


if __name__ == "__main__":
    main()
