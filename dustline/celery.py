"""The Celery app. Solves have their own queue, so a long one never delays a short task."""

import ssl
import sys
from typing import Any
from urllib.parse import urlsplit

from celery import Celery, signals
from django.conf import settings
from django.db import close_old_connections

SOLVES = f"{settings.NAMESPACE}.solves"
SHORT_TASKS = f"{settings.NAMESPACE}.tasks"


def tls_options(url: str) -> dict[str, Any] | None:
    """Unless it is given the host's name, py-amqp takes a certificate for any host."""
    parts = urlsplit(url)
    if parts.scheme != "amqps":
        return None
    return {"cert_reqs": ssl.CERT_REQUIRED, "server_hostname": parts.hostname}


app = Celery("dustline")
app.set_default()
app.conf.update(
    broker_url=settings.BROKER_URL or "memory://localhost/",
    # Publishing to a frozen RabbitMQ hangs without these; the memory broker polls slowly.
    broker_transport_options=(
        {"confirm_publish": True, "max_retries": 0, "read_timeout": 2, "write_timeout": 2}
        if settings.BROKER_URL
        else {"polling_interval": 0.02}
    ),
    broker_use_ssl=tls_options(settings.BROKER_URL),
    broker_connection_timeout=2,
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    broker_channel_error_retry=True,
    task_publish_retry=False,
    task_default_queue=SHORT_TASKS,
    # A task is long if its name says so: "routing.long.solve_plan".
    task_routes={"*.long.*": {"queue": SOLVES}},
    task_acks_late=True,
    task_reject_on_worker_lost=True,
    task_ignore_result=True,
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    # Celery would reconnect to the database for every task; see `_renew_connection`.
    CELERY_DB_REUSE_MAX=sys.maxsize,
)
app.autodiscover_tasks(["fleet", "routing", "inspections", "dustline"])


@signals.task_prerun.connect
@signals.task_postrun.connect
def _renew_connection(**_signal: Any) -> None:
    """Replace a dead database connection and keep a good one, as Django does around a request."""
    close_old_connections()
