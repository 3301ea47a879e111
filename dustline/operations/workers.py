"""Whether workers are at work. They say so in the database, which every process can read."""

from django.conf import settings
from django.utils import timezone

from fleet.models import Pulse

TASKS, SOLVES = "tasks", "solves"


def record_pulse(queue: str, *, waited: float = 0) -> None:
    Pulse.objects.bulk_create(
        [Pulse(queue, timezone.now(), waited)],
        update_conflicts=True,
        unique_fields=["queue"],
        update_fields=["at", "waited"],
    )


def silences() -> dict[str, float]:
    """Seconds since each queue's workers were heard from, for those that ever were."""
    wall = timezone.now()
    return {pulse.queue: (wall - pulse.at).total_seconds() for pulse in Pulse.objects.all()}


def check_workers() -> None:
    patience = max(settings.STUCK_SECONDS, 3 * settings.SWEEP_SECONDS)
    heard = {queue for queue, seconds in silences().items() if seconds <= patience}
    if silent := {TASKS, SOLVES} - heard:
        raise TimeoutError(f"no worker for {' or '.join(sorted(silent))} has been heard from")
