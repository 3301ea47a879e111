from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models.access import Device
from fleet.models.vehicles import Truck


class Ping(models.Model):
    """One position of a truck, converted to WGS-84 and SI units."""

    device = models.ForeignKey(
        Device, models.PROTECT, related_name="pings", db_index=False, verbose_name=_("device")
    )
    truck = models.ForeignKey(
        Truck, models.PROTECT, related_name="pings", db_index=False, verbose_name=_("truck")
    )
    at = models.DateTimeField(_("time"))
    lat = models.FloatField(_("latitude"))
    lon = models.FloatField(_("longitude"))
    speed = models.FloatField(_("speed (m/s)"), null=True)
    heading = models.FloatField(_("heading"), null=True)
    accuracy = models.FloatField(_("accuracy (m)"), null=True)
    spraying = models.BooleanField(_("spraying"), null=True)
    # The revision of the route that the tablet held at the time.
    revision = models.PositiveIntegerField(_("revision"), null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["device", "at"], name="one_ping_per_instant")
        ]
        indexes = [models.Index(fields=["truck", "at"])]
        verbose_name = _("ping")
        verbose_name_plural = _("pings")

    def __str__(self) -> str:
        return f"{self.lat:.5f}, {self.lon:.5f}"


class Discard(models.Model):
    """The pings of one request that were discarded for one reason."""

    class Reason(models.TextChoices):
        UNREADABLE = "unreadable", _("The time or place cannot be read")
        FUTURE = "future", _("Dated in the future")
        TOO_OLD = "too_old", _("Older than pings are kept")
        NO_FIX = "no_fix", _("The device had no position")
        INACCURATE = "inaccurate", _("Too inaccurate")
        JUMP = "jump", _("Too far from the truck's other positions")
        TANK = "tank", _("A level that the tank cannot hold")

    device = models.ForeignKey(
        Device, models.CASCADE, related_name="discards", verbose_name=_("device")
    )
    received_at = models.DateTimeField(_("received"), db_index=True)
    reason = models.CharField(_("reason"), max_length=10, choices=Reason)
    pings = models.PositiveIntegerField(_("pings"))
    example = models.CharField(_("example"), max_length=200)

    class Meta:
        verbose_name = _("discarded ping")
        verbose_name_plural = _("discarded pings")

    def __str__(self) -> str:
        return self.get_reason_display()


class TruckState(models.Model):
    """Where a truck was last seen. Apart from Truck, so that saving a form cannot move it."""

    truck = models.OneToOneField(Truck, models.CASCADE, primary_key=True, related_name="state")
    at = models.DateTimeField()
    lat = models.FloatField()
    lon = models.FloatField()
    heading = models.FloatField(null=True)
    spraying = models.BooleanField(null=True)
    # The latest positions rejected as jumps that agree with each other: [epoch seconds, lon, lat].
    doubts = models.JSONField(default=list)
    # A ping is late if it is no newer than `at`, or than the end of the truck's last cycle.
    closed_until = models.DateTimeField(null=True)
    # The time of the earliest late ping that is not yet judged, and how many came with some.
    late_since = models.DateTimeField(null=True, db_index=True)
    late_deliveries = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.lat:.5f}, {self.lon:.5f}"


class TankLevel(models.Model):
    class Source(models.TextChoices):
        SENSOR = "sensor", _("Sensor")
        DRIVER = "driver", _("Driver")
        DEPOT = "depot", _("Filled for the cycle")
        STOP = "stop", _("Stop at a water point")
        ESTIMATE = "estimate", _("Estimated from spraying")

    truck = models.ForeignKey(
        Truck, models.PROTECT, related_name="tank_levels", db_index=False, verbose_name=_("truck")
    )
    at = models.DateTimeField(_("time"))
    litres = models.FloatField(_("water (litres)"))
    source = models.CharField(_("source"), max_length=10, choices=Source)
    refill = models.BooleanField(_("refill"), default=False)  # the level had clearly risen

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["truck", "at", "source"], name="one_level_per_instant")
        ]
        verbose_name = _("tank level")
        verbose_name_plural = _("tank levels")

    def __str__(self) -> str:
        return f"{self.litres:.0f} L"
