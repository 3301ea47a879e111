"""python -m benchmarks.load {steady,ingest,workers}"""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

import django

from benchmarks.installation import Installation, production
from dustline.server.lifetime import stop_on_terminate


def read_arguments() -> Namespace:
    parser = ArgumentParser(prog="python -m benchmarks.load")
    parts = parser.add_subparsers(dest="part", required=True)
    steady = parts.add_parser("steady", help="trucks, sockets and replans, then all reconnect")
    steady.add_argument("--seconds", type=float, default=300)
    steady.add_argument("--webs", type=int, default=2, help="web processes")
    steady.add_argument(
        "--pace", type=float, default=1, help="do all that recurs this many times as often"
    )
    ingest = parts.add_parser("ingest", help="pings and the board, before and after millions")
    ingest.add_argument("--stored", type=int, default=10_000_000)
    for part in (steady, ingest):
        part.add_argument("--zones", type=int, default=50)
        part.add_argument("--keep", type=Path, help="save the planned city here, or reuse it")
    workers = parts.add_parser("workers", help="plan zones with one worker, then with two")
    workers.add_argument("--zones", type=int, default=10)
    parser.set_defaults(pace=1)
    return parser.parse_args()


def measure(installation: Installation, arguments: Namespace) -> None:
    from benchmarks.load import ingest, stage, steady, workers

    if arguments.part == "workers":
        workers.measure(installation, zones=arguments.zones)
        return
    stage.put_trucks_on_the_road(installation, arguments.zones, arguments.keep)
    if arguments.part == "ingest":
        ingest.measure(installation, stored=arguments.stored)
    else:
        steady.measure(
            installation, seconds=arguments.seconds, pace=arguments.pace, webs=arguments.webs
        )


def main() -> None:
    arguments = read_arguments()
    stop_on_terminate()
    period = str(10 / arguments.pace)
    with production(
        DUSTLINE_FOLLOW_SECONDS=period, DUSTLINE_SWEEP_SECONDS=period, DUSTLINE_LOG_LEVEL="warning"
    ) as installation:
        os.environ.update(installation.environment)
        django.setup()
        try:
            measure(installation, arguments)
        finally:
            for log in installation.home.glob("*.log"):
                if warnings := log.read_text().splitlines()[1:]:
                    print(f"{log.name}:", *warnings[:40], sep="\n  ")


main()
