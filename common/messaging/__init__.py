"""Announcements to workers and sockets.

The database is the truth, so these go out only after commit, and never fail or delay their
caller: the sweep requeues lost tasks, and a heartbeat repairs a lost push.
"""

from functools import partial
from typing import Any

from celery import current_app
from django.conf import settings
from django.db import transaction
from django.dispatch import Signal

from common.messaging.background_sender import BackgroundSender
from common.messaging.channel_layers import channel_layer

# A task expires after this long, because the sweep has queued it again by then. That keeps the
# queues short while no worker runs.
TASK_LASTS_S = 120
broker = BackgroundSender("the broker")


def enqueue(task: str, *arguments: int | str) -> None:
    """Queue the task of that name once the current transaction commits."""
    transaction.on_commit(lambda: send_task(task, *arguments), robust=True)


def send_task(task: str, *arguments: float | str) -> None:
    """Queue a task now, without waiting for an outside broker."""
    if settings.BROKER_URL:
        broker.put(partial(current_app.send_task, task, arguments, expires=TASK_LASTS_S))
    else:
        current_app.send_task(task, arguments)


def announce(group: str, message: dict[str, Any]) -> None:
    """Tell a group of sockets once the current transaction commits."""
    transaction.on_commit(lambda: channel_layer().post(group, message), robust=True)


def send_on_commit(signal: Signal, **arguments: int) -> None:
    transaction.on_commit(lambda: signal.send_robust(None, **arguments))
