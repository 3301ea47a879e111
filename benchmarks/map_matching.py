"""How well GPS tracks are matched to streets: python -m benchmarks.map_matching DATA_FOLDER"""

import argparse
import csv
import json
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.calm_routes import CITIES, square_zone
from dustline.simulator.scratch import scratch_installation

NOISE_M, INTERVAL_S = 15, 15


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cities", nargs="+", choices=CITIES, default=list(CITIES))
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()

    with scratch_installation(sweep_seconds=60):
        from django.db import transaction

        print("| City | Driven (km) | Found | Found and true | Fixes a second |")
        print("|---" * 5 + "|")
        for name in arguments.cities:
            with transaction.atomic():
                zone = square_zone(arguments.data / "streets", CITIES[name])
                print(f"| {name} |", _simulated(zone, arguments.seeds), flush=True)
                if name == "Porto":
                    taxis = _taxis(zone, arguments.data / "traces" / "porto-taxis.csv")
                transaction.set_rollback(True)
        if "Porto" in arguments.cities:
            print(f"\n{taxis}")


def noisy_track(network: Any, steps: Sequence[Any], seed: int) -> list[Any]:
    """The route driven at its planned speeds, each step up to a fifth faster or slower."""
    from common.geo.geometry import shifted
    from routing.network.map_matching import TrackPoint
    from routing.network.track import Track

    track, random = Track(network, steps), np.random.default_rng(seed)
    seconds = np.array(track.step_seconds) * random.uniform(0.8, 1.2, len(steps))
    ends = np.concatenate([[0], np.cumsum(seconds)])
    times = np.arange(0, ends[-1], INTERVAL_S)
    places = map(track.point, np.interp(times, ends, track.starts))
    return [
        TrackPoint(at, *shifted(place, *random.normal(0, NOISE_M, 2)))
        for at, place in zip(times, places, strict=True)
    ]


def metres_right(network: Any, steps: Sequence[Any], drives: Sequence[Any]) -> tuple[int, int, int]:
    """Metres driven, found, and both. A link counts by its direction, and each time anew."""
    driven = Counter(step.way for step in steps)
    found = Counter(way for drive in drives for way in drive.ways)
    one, other, both = (
        sum(network.streets[link].length * times for (link, _forward), times in ways.items())
        for ways in (driven, found, driven & found)
    )
    return one, other, both


def _simulated(zone: Any, seeds: int) -> str:
    from routing.network.map_matching import MapMatcher
    from routing.network.steps import read_steps
    from routing.network.zones import network_of
    from routing.planning.cycles import plan_cycle
    from routing.planning.solving import solve_plan

    solve_plan(plan_id=(plan := plan_cycle(zone=zone)).pk)
    network, began = network_of(zone), time.process_time()
    matcher, totals, fixes = MapMatcher(network), np.zeros(3), 0
    for seed in range(seeds):
        for steps in map(read_steps, plan.routes.values_list("steps", flat=True)):
            track = noisy_track(network, steps, seed)
            totals += metres_right(network, steps, matcher.match(track))
            fixes += len(track)
    driven, found, both = totals
    pace = fixes / (time.process_time() - began)
    return f"{driven / 1000:.0f} | {both / driven:.1%} | {both / found:.1%} | {pace:,.0f} |"


def taxi_trips(path: Path, zone: Any, margin: float) -> Iterator[list[Any]]:
    """Those that stay within so many degrees of the zone."""
    from shapely import MultiPoint
    from shapely.geometry import shape

    from routing.network.map_matching import TrackPoint

    area = shape(zone.boundary).buffer(margin, join_style="mitre")
    with path.open() as file:
        for row in csv.DictReader(file):
            if len(line := json.loads(row["POLYLINE"])) >= 10 and area.contains(MultiPoint(line)):
                yield [TrackPoint(INTERVAL_S * n, *place) for n, place in enumerate(line)]


def _taxis(zone: Any, path: Path) -> str:
    """Real trips have no truth, so the fixes are set against the line that was found."""
    from routing.network.map_matching import MapMatcher
    from routing.network.zones import network_of

    matcher, trips = MapMatcher(network := network_of(zone)), list(taxi_trips(path, zone, 0.012))
    drives = [matcher.match(trip) for trip in trips]
    explained = sum(len(drive.fixes) for own in drives for drive in own) / sum(map(len, trips))
    ways = [way for own in drives for drive in own for way in drive.ways]
    legal = sum(
        network.streets[link].length for link, on in ways if on or not network.streets[link].oneway
    )
    driven = sum(network.streets[link].length for link, _forward in ways)
    return (
        f"{len(trips)} taxi trips in Porto: {sum(len(own) == 1 for own in drives)} matched in one "
        f"piece, {explained:.1%} of the fixes explained, "
        f"{legal / driven:.1%} of the length the legal way."
    )


if __name__ == "__main__":
    main()
