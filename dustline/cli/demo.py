from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

from dustline.cli import between
from dustline.server.lifetime import stop_on_terminate
from dustline.simulator.scratch import scratch_installation


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=between(int, 0, 65535), default=8000)
    parser.add_argument("--streets", type=Path, metavar="FILE", help="in place of central Helsinki")
    parser.add_argument(
        "--speed",
        type=between(float, 0.1, 100),
        default=10,
        metavar="X",
        help="how much faster than real time the trucks drive (%(default)s)",
    )


def run(arguments: Namespace) -> int:
    stop_on_terminate()
    with suppress(KeyboardInterrupt), scratch_installation(sweep_seconds=1):
        from django.conf import settings

        from dustline.server.embedded import running
        from dustline.server.web import Web
        from dustline.simulator import demo
        from dustline.simulator.city import build_city

        web = Web("127.0.0.1", arguments.port)
        city = build_city(arguments.streets, water_points=demo.WATER_POINTS)
        settings.DEMO_LOGINS = demo.logins(city)
        with running(web=web):
            print(
                f"Dustline is running with {len(city.trucks)} trucks. Open these side by side:\n"
                f"  Supervisor  {web.url}/admin/      {city.supervisor}\n"
                f"  Driver      {web.url}/driver/     rides along with any truck\n"
                f"  Inspector   {web.url}/inspector/  {city.inspector}\n"
                "Confirm dust as the inspector, then approve the replan. Ctrl-C ends the demo.",
                flush=True,
            )
            demo.play(city, web.url, arguments.speed)
    return 0
