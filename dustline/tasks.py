import time

from celery import shared_task
from django.conf import settings

from fleet import events
from fleet.models import Pulse

_last_sweep = [0.0]


@shared_task(name="dustline.sweep")
def sweep(sent_at: float) -> None:
    """Have each app pick up what is due or stuck."""
    # Sweeps pile up behind a backlog of tasks, and running one of them is enough.
    if time.monotonic() - _last_sweep[0] >= settings.SWEEP_SECONDS / 2:
        Pulse.record(Pulse.TASKS, waited=max(0, time.time() - sent_at))
        events.sweep.send_robust(None)
        _last_sweep[0] = time.monotonic()


@shared_task(name="dustline.wake")
def wake() -> None:
    """Ends a worker's wait for a task, so that it sees that it should stop."""
