from django.db import models
from django.utils import timezone


class Pulse(models.Model):
    """The latest heartbeat, in wall time, of a queue's workers on any machine."""

    TASKS, SOLVES = "tasks", "solves"

    queue = models.CharField(primary_key=True, max_length=10)
    at = models.DateTimeField()
    waited = models.FloatField(default=0)  # seconds that the latest sweep spent in the queue

    def __str__(self) -> str:
        return self.queue

    @staticmethod
    def record(queue: str, *, waited: float = 0) -> None:
        Pulse.objects.bulk_create(
            [Pulse(queue, timezone.now(), waited)],
            update_conflicts=True,
            unique_fields=["queue"],
            update_fields=["at", "waited"],
        )
