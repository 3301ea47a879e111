"""Announcements to workers and sockets.

The database is the truth, so these go out only after commit and never fail their caller: the
sweep requeues lost tasks, and a heartbeat repairs a lost push.
"""

import asyncio
import logging
from typing import Any

from asgiref.sync import async_to_sync
from celery import current_app
from channels.layers import get_channel_layer
from django.db import transaction

logger = logging.getLogger(__name__)
ANNOUNCE_TIMEOUT_S = 2


def enqueue(task: str, *arguments: int | str) -> None:
    """Queue the task of that name once the current transaction commits."""

    def publish() -> None:
        try:
            current_app.send_task(task, arguments)
        except Exception as error:
            logger.warning("Could not queue %s; the sweep will: %s", task, error)

    transaction.on_commit(publish)


def announce(group: str, message: dict[str, Any]) -> None:
    """Tell a group of sockets once the current transaction commits."""

    async def send() -> None:
        try:
            async with asyncio.timeout(ANNOUNCE_TIMEOUT_S):
                if layer := get_channel_layer():
                    await layer.group_send(group, message)
        except Exception as error:
            logger.warning("Could not tell %s: %r", group, error)

    transaction.on_commit(async_to_sync(send))


def truck_group(truck_id: int) -> str:
    return f"truck.{truck_id}"
