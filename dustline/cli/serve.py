from argparse import ArgumentParser, Namespace

from dustline.server.lifetime import run_while, stop_on_terminate
from dustline.startup import check_installation, start_django


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="address to listen on (%(default)s)")
    parser.add_argument("--port", type=int, default=8000, help="port to listen on (%(default)s)")


def run(arguments: Namespace) -> int:
    start_django()
    check_installation()
    from django.conf import settings

    from dustline.server.embedded import running
    from dustline.server.web import Web

    stop_on_terminate()
    web = Web(arguments.host, arguments.port)
    print(f"Dustline is at {web.url}/admin/", flush=True)
    if not settings.BROKER_URL:
        with running(web=web):
            return run_while(web.alive)
    web.start()
    try:
        return run_while(web.alive)
    finally:
        web.stop()
