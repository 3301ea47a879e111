from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models.access import Device
from fleet.models.vehicles import Truck


class Ping(models.Model):
    """One position of a truck, in WGS-84 and SI units whatever the device spoke."""

    device = models.ForeignKey(Device, models.PROTECT, related_name="pings", db_index=False)
    truck = models.ForeignKey(Truck, models.PROTECT, related_name="pings", db_index=False)
    at = models.DateTimeField()
    lat = models.FloatField()
    lon = models.FloatField()
    speed = models.FloatField(null=True)
    heading = models.FloatField(null=True)
    accuracy = models.FloatField(null=True)
    spraying = models.BooleanField(null=True)
    revision = models.PositiveIntegerField(null=True, help_text="The one that the tablet held.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["device", "at"], name="one_ping_per_instant")
        ]
        indexes = [models.Index(fields=["truck", "at"])]

    def __str__(self) -> str:
        return f"{self.lat:.5f}, {self.lon:.5f}"


class TruckState(models.Model):
    """Where a truck was last seen. Apart from Truck, so that saving a form cannot move it."""

    truck = models.OneToOneField(Truck, models.CASCADE, primary_key=True, related_name="state")
    at = models.DateTimeField()
    lat = models.FloatField()
    lon = models.FloatField()
    heading = models.FloatField(null=True)
    spraying = models.BooleanField(null=True)

    def __str__(self) -> str:
        return f"{self.lat:.5f}, {self.lon:.5f}"


class TankLevel(models.Model):
    class Source(models.TextChoices):
        SENSOR = "sensor", _("Sensor")
        DRIVER = "driver", _("Driver")
        DEPOT = "depot", _("Filled for the cycle")
        ESTIMATE = "estimate", _("Estimated from spraying")

    truck = models.ForeignKey(Truck, models.PROTECT, related_name="tank_levels", db_index=False)
    at = models.DateTimeField()
    litres = models.FloatField()
    source = models.CharField(max_length=10, choices=Source)
    refill = models.BooleanField(default=False, help_text="The level had clearly risen.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["truck", "at", "source"], name="one_level_per_instant")
        ]

    def __str__(self) -> str:
        return f"{self.litres:.0f} L"
