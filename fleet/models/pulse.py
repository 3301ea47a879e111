from django.db import models


class Pulse(models.Model):
    """The latest sign of life from the workers of a queue, on whichever machine. Wall time."""

    queue = models.CharField(primary_key=True, max_length=10)
    at = models.DateTimeField()
    waited = models.FloatField(default=0)  # seconds that the latest sweep spent in the queue

    def __str__(self) -> str:
        return self.queue
