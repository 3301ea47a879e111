"""The checks behind `/healthz`."""

import logging
import threading
import time
from collections.abc import Callable

from django.conf import settings
from django.db import connection
from django.utils import timezone

from common.messaging.channel_layers import channel_layer
from dustline.celery import app
from fleet.models import Pulse

logger = logging.getLogger(__name__)
# `/healthz` needs no login, so its result is cached for this long.
GOOD_FOR_S = 1
_checking = threading.Lock()
_last: tuple[float, dict[str, bool]] = (0, {})


def health() -> dict[str, bool]:
    """Whether each part of the installation works."""
    global _last
    # If a service hangs, only one thread waits for it. The others return the last result.
    if not _checking.acquire(blocking=not _last[1]):
        return _last[1]
    try:
        if not _last[1] or time.monotonic() - _last[0] >= GOOD_FOR_S:
            parts = {part: _works(part, check) for part, check in CHECKS.items()}
            _last = time.monotonic(), parts
        return _last[1]
    finally:
        _checking.release()


def _works(part: str, check: Callable[[], None]) -> bool:
    try:
        check()
    except Exception as error:
        if _last[1].get(part, True):
            logger.warning("Health check of %s failed: %r", part, error)
        return False
    return True


def _check_database() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")


def _check_broker() -> None:
    if settings.BROKER_URL:
        with app.connection_for_write() as broker:
            broker.connect()


def worker_silences() -> dict[str, float]:
    """Seconds since the last heartbeat of each queue's workers, for queues that have had one."""
    wall = timezone.now()
    return {pulse.queue: (wall - pulse.at).total_seconds() for pulse in Pulse.objects.all()}


def _check_workers() -> None:
    patience = max(settings.STUCK_SECONDS, 3 * settings.SWEEP_SECONDS)
    heard = {queue for queue, seconds in worker_silences().items() if seconds <= patience}
    if silent := {Pulse.TASKS, Pulse.SOLVES} - heard:
        raise TimeoutError(f"no worker for {' or '.join(sorted(silent))} has been heard from")


CHECKS: dict[str, Callable[[], None]] = {
    "database": _check_database,
    "broker": _check_broker,
    "channel_layer": lambda: channel_layer().check(),
    "workers": _check_workers,
}
