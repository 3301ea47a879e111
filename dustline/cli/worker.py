import os
from argparse import ArgumentParser, Namespace

from common.errors import BadInput
from dustline.server.lifetime import run_while, stop_on_terminate
from dustline.startup import check_installation, start_django


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--only", choices=["solves", "tasks"], help="take only solves, or only short tasks"
    )
    parser.add_argument(
        "--nice",
        type=int,
        choices=range(20),
        default=5,
        metavar="N",
        help="give way to the web server on a shared machine, from 0 to 19 (%(default)s)",
    )


def run(arguments: Namespace) -> int:
    if hasattr(os, "nice"):
        os.nice(arguments.nice)
    start_django()
    check_installation()
    from django.conf import settings

    from dustline.celery import SHORT_TASKS, SOLVES
    from dustline.server.workers import Workers

    if not settings.BROKER_URL:
        raise BadInput("BROKER_URL is not set. Without it, `dustline serve` runs its own workers.")
    queues = {"tasks": SHORT_TASKS, "solves": SOLVES}
    workers = Workers([queues[arguments.only]] if arguments.only else list(queues.values()))
    stop_on_terminate()
    workers.start()
    print("The worker is ready.", flush=True)
    try:
        return run_while(workers.alive)
    finally:
        workers.stop()
