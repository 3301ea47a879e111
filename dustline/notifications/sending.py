"""Sends the messages that are due. They are rows, so a restart loses none."""

import logging
import threading
from datetime import timedelta
from typing import Any

from django.db import connection

from common.clock import now
from dustline.notifications import push
from dustline.notifications.channels import send
from dustline.notifications.composing import compose_messages
from dustline.notifications.models import Message, Subscription

logger = logging.getLogger(__name__)
LONGEST_WAIT_MINUTES = 30
_busy = threading.Lock()


def notify_in_background(**_signal: Any) -> None:
    """In a thread of its own, so that a slow mail server holds up no task."""
    if Subscription.objects.exists() and _busy.acquire(blocking=False):
        threading.Thread(target=_notify_and_release, name="notifications", daemon=True).start()


def notify() -> None:
    compose_messages()
    failed = set()
    due = Message.objects.filter(due_at__lte=now()).order_by("due_at", "pk")
    for message in due.select_related("subscription__address"):
        wanted, row = message.subscription, Message.objects.filter(pk=message.pk)
        to = wanted.address or wanted
        again = now() + timedelta(minutes=min(2**message.failures, LONGEST_WAIT_MINUTES))
        # Conditional, so that of two workers only one sends it.
        if to in failed or not row.filter(due_at=message.due_at).update(due_at=again):
            continue
        if _deliver(message):
            row.update(due_at=None, failures=0)
        else:
            logger.warning("A notification to %s failed", to)
            row.update(failures=message.failures + 1)
            failed.add(to)


def _deliver(message: Message) -> bool:
    wanted = message.subscription
    if wanted.address:
        return send(wanted.address.url, message.title, message.body)
    try:
        return push.send(wanted.push or {}, tag=message.key, title=message.title, body=message.body)
    except push.Unsubscribed:
        Subscription.objects.filter(pk=wanted.pk).delete()
        return False


def _notify_and_release() -> None:
    try:
        notify()
    except Exception:
        logger.exception("Notifications failed")
    finally:
        _busy.release()
        connection.close()
