"""Announcements to workers and sockets.

The database is the truth, so these go out only after commit and never fail their caller: the
sweep requeues lost tasks, and a heartbeat repairs a lost push.
"""

import asyncio
import logging
import threading
import time
from typing import Any

from asgiref.sync import async_to_sync
from celery import current_app
from channels.layers import get_channel_layer
from django.conf import settings
from django.db import transaction

logger = logging.getLogger(__name__)
ANNOUNCE_TIMEOUT_S = 2
PUBLISH_WAIT_S = 0.5
REST_S = 5
MOST_PUBLISHERS = 64


class Service:
    """One that has just hung is left alone for a while, so that callers do not each wait for it."""

    def __init__(self) -> None:
        self._back_at = 0.0

    @property
    def resting(self) -> bool:
        return time.monotonic() < self._back_at

    def rest(self) -> None:
        self._back_at = time.monotonic() + REST_S


broker, sockets = Service(), Service()
_publishers = threading.Semaphore(MOST_PUBLISHERS)


def enqueue(task: str, *arguments: int | str) -> None:
    """Queue the task of that name once the current transaction commits."""

    def publish() -> None:
        try:
            current_app.send_task(task, arguments)
        except Exception as error:
            logger.warning("Could not queue %s; the sweep will: %s", task, error)

    def publish_and_leave() -> None:
        publish()
        _publishers.release()

    def publish_aside() -> None:
        # A broker that is down takes seconds to fail, which the caller need not wait for.
        if not _publishers.acquire(blocking=False):
            logger.warning("Could not queue %s; the sweep will: the broker is behind", task)
            return
        publishing = threading.Thread(target=publish_and_leave, name="publish")
        publishing.start()
        if not broker.resting:
            publishing.join(PUBLISH_WAIT_S)
            if publishing.is_alive():
                broker.rest()

    transaction.on_commit(publish_aside if settings.BROKER_URL else publish)


def announce(group: str, message: dict[str, Any]) -> None:
    """Tell a group of sockets once the current transaction commits."""

    async def send() -> None:
        if sockets.resting:
            return
        started = time.monotonic()
        try:
            async with asyncio.timeout(ANNOUNCE_TIMEOUT_S):
                if layer := get_channel_layer():
                    await layer.group_send(group, message)
        except Exception as error:
            logger.warning("Could not tell %s: %r", group, error)
            if settings.REDIS_URL and time.monotonic() - started > ANNOUNCE_TIMEOUT_S / 2:
                sockets.rest()

    transaction.on_commit(async_to_sync(send))


def truck_group(truck_id: int) -> str:
    return f"truck.{truck_id}"
