"""Everything in one process."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from django.conf import settings

from dustline.celery import SHORT_TASKS, SOLVES, app
from dustline.server.web import Web
from dustline.server.workers import Workers
from routing.planning.solving import requeue_stuck


@contextmanager
def running(*, host: str = "127.0.0.1", port: int = 0, web: Web | None = None) -> Iterator[Web]:
    """Run the web server and both workers in threads until the block ends."""
    with ExitStack() as stack:
        web, workers = web or Web(host, port), Workers()
        stack.callback(workers.stop, 30 if settings.SIMULATION else 2)
        stack.callback(web.stop)
        if not settings.BROKER_URL:
            # The memory broker forgets on exit, so the database says what is still to do.
            _empty_queues()
            requeue_stuck(everything=True)
        web.start()
        workers.start()
        yield web


def _empty_queues() -> None:
    with app.connection_for_write() as connection:
        for queue in (SHORT_TASKS, SOLVES):
            connection.default_channel.queue_purge(queue)  # type: ignore[attr-defined]
