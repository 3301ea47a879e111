import json
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path

from dustline.cli import between
from dustline.server.lifetime import stop_on_terminate, tune_interpreter
from dustline.simulator.scratch import scratch_installation

DEMAND_UNSERVED = 3


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--streets", type=Path, metavar="FILE", help="in place of central Helsinki")
    add("--reports", type=between(int, 0, 200), default=2, metavar="N", help="of dust (2)")
    add("--seed", type=int, default=0, metavar="N", help="for reports, mistakes, noise and outages")
    add(
        "--gps-noise",
        type=between(float, 0, 50),
        default=0,
        metavar="METRES",
        help="standard deviation of each ping, east and north",
    )
    add(
        "--approval-delay",
        type=between(float, 0, 3600),
        default=0,
        metavar="SECONDS",
        help="simulated time that the supervisor takes over a replan",
    )
    add(
        "--offline-share",
        type=between(float, 0, 0.9),
        default=0,
        metavar="FRACTION",
        help="of the time that each tablet is cut off",
    )
    add(
        "--mistakes",
        type=between(int, 0, 200),
        default=0,
        metavar="N",
        help="wrong turns, skipped streets and stretches with the sprayer off",
    )
    add(
        "--trackers",
        action="store_true",
        help="a second device has the sprayer's signal and a faulty gauge, and sends late",
    )
    add(
        "--late-taps",
        type=between(float, 0, 1),
        default=0,
        metavar="FRACTION",
        help="of the sprays for which Done is tapped, and sent hours later",
    )
    add("--day", action="store_true", help="a whole day of four cycles, with passes a day")
    add("--tank", type=between(int, 200, 100_000), metavar="LITRES", help="in place of small tanks")
    few = between(int, 0, 50)
    add("--water-points", type=few, default=0, metavar="N", help="at which trucks refill (0)")
    add("--dry-points", type=few, default=0, metavar="N", help="water points that run dry (0)")
    add("--breakdowns", type=few, default=0, metavar="N", help="trucks that break down (0)")
    add("--json", action="store_true", help="print the summary as one JSON object")


def run(arguments: Namespace) -> int:
    stop_on_terminate()
    with scratch_installation(sweep_seconds=5):
        from dustline.server.embedded import running
        from dustline.simulator.city import build_city
        from dustline.simulator.cycle import Conditions, simulate_cycle
        from dustline.simulator.day import simulate_day

        conditions = Conditions(**{f.name: getattr(arguments, f.name) for f in fields(Conditions)})
        city = build_city(
            arguments.streets, water_points=arguments.water_points, tank=arguments.tank
        )
        _say(f"{len(city.demanded)} street sections to spray, and {len(city.trucks)} trucks.")
        with running() as web:
            tune_interpreter()
            simulate = simulate_day if arguments.day else simulate_cycle
            summary = simulate(city, web.url, conditions, _say)
    if arguments.json:
        print(json.dumps(summary))
    else:
        del summary["timings"]
        print(*(f"{name:24}{value}" for name, value in summary.items()), sep="\n")
    if summary.get("passes_made") != summary.get("passes_owed"):
        return DEMAND_UNSERVED
    sprayed = summary["links_sprayed"], summary["hotspots_sprayed"]
    return 0 if sprayed == (summary["links_demanded"], summary["hotspots"]) else DEMAND_UNSERVED


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
