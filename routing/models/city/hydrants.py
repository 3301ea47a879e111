from django.db import models


class Hydrant(models.Model):
    """One of OpenStreetMap's, offered when a water point is placed. No plan ever uses it."""

    lat = models.FloatField()
    lon = models.FloatField()

    def __str__(self) -> str:
        return f"{self.lat:.5f}, {self.lon:.5f}"
