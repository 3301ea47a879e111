"""A throwaway installation, so that a simulation never touches real data or the real clock."""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

from common.errors import BadInput
from dustline.startup import start_django


@contextmanager
def scratch_installation(*, sweep_seconds: float) -> Iterator[None]:
    """Start Django on a new home and, where services are set, a new database and queues."""
    name = f"dustline_scratch_{uuid.uuid4().hex[:8]}"
    with ExitStack() as stack:
        home = stack.enter_context(
            tempfile.TemporaryDirectory(prefix="dustline-", ignore_cleanup_errors=True)
        )
        os.environ.setdefault("DUSTLINE_LOG_LEVEL", "WARNING")
        os.environ.update(
            DJANGO_SETTINGS_MODULE="dustline.settings",
            DUSTLINE_HOME=home,
            DUSTLINE_NAMESPACE=name,
            DUSTLINE_SIMULATION="1",
            DUSTLINE_SWEEP_SECONDS=str(sweep_seconds),
            DUSTLINE_FOLLOW_SECONDS="0",
        )
        url = os.environ.pop("DATABASE_URL", "")
        if url.startswith("postgres"):
            os.environ["DATABASE_URL"] = stack.enter_context(database_beside(url, name))
        start_django(migrate=False)
        from django.core.management import call_command

        call_command("migrate", verbosity=0, skip_checks=True)
        stack.callback(_release_services)
        yield


@contextmanager
def database_beside(url: str, name: str) -> Iterator[str]:
    """Create an empty database on the same server, yield its URL, and drop it afterwards."""
    import psycopg

    try:
        server = psycopg.connect(url, autocommit=True, connect_timeout=10)
        server.execute(f'CREATE DATABASE "{name}"')
    except psycopg.Error as error:
        raise BadInput(f"cannot make a scratch database at DATABASE_URL: {error}") from error
    with server:
        try:
            parts = urlsplit(url)
            yield f"{parts.scheme}://{parts.netloc}/{name}?{parts.query}"
        finally:
            server.execute(f'DROP DATABASE "{name}" WITH (FORCE)')


def _release_services() -> None:
    from django.conf import settings
    from django.db import connection

    from common import messaging
    from dustline.celery import SHORT_TASKS, SOLVES, app

    connection.close()
    messaging.broker.flush()
    if settings.BROKER_URL:
        with suppress(Exception), app.connection_for_write() as broker:
            channel: Any = broker.default_channel
            for queue in (SHORT_TASKS, SOLVES):
                channel.queue_delete(queue)
                channel.exchange_delete(queue)
