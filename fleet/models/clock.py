from django.db import models


class SimulatedClock(models.Model):
    """The one row by which a simulation sets business time."""

    reading = models.DateTimeField()
    set_at = models.DateTimeField()
    speed = models.FloatField()

    def __str__(self) -> str:
        return f"{self.reading} ×{self.speed:g}"
