from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.geo.coordinates import System
from fleet.validators import between
from inspections.models.place import Place


class Sensor(Place):
    """A roadside dust sensor. It belongs to the zone that it stands in."""

    class Health(models.TextChoices):
        NEW = "new", _("No readings yet")
        WORKING = "working", _("Working")
        STUCK = "stuck", _("Stuck")
        SILENT = "silent", _("Silent")

    name = models.CharField(_("name"), max_length=100, unique=True)
    active = models.BooleanField(
        _("raises alerts"),
        default=True,
        help_text=_("Turn off during repairs. Its readings are still kept."),
    )
    threshold = models.FloatField(
        _("own PM10 threshold (µg/m³)"),
        null=True,
        blank=True,
        validators=between(1, 10_000),
        help_text=_("Leave empty to follow the alert rules."),
    )
    health = models.CharField(
        _("health"), max_length=8, choices=Health, default=Health.NEW, editable=False
    )
    # These two describe the latest reading that had a usable PM10.
    last_at = models.DateTimeField(_("last reading"), null=True, editable=False)
    last_pm10 = models.FloatField(_("PM10 (µg/m³)"), null=True, editable=False)
    interval_seconds = models.FloatField(null=True, editable=False)

    class Meta:
        ordering = ["name"]
        verbose_name = _("sensor")
        verbose_name_plural = _("sensors")

    def __str__(self) -> str:
        return self.name


class Reading(models.Model):
    """A reading as the sensor sent it, so a value may be missing or below zero."""

    sensor = models.ForeignKey(
        Sensor, models.CASCADE, related_name="readings", db_index=False, verbose_name=_("sensor")
    )
    at = models.DateTimeField(_("time"))
    pm10 = models.FloatField(_("PM10 (µg/m³)"), null=True)
    pm25 = models.FloatField(_("PM2.5 (µg/m³)"), null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["sensor", "at"], name="reading_is_kept_once")
        ]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.at:%Y-%m-%d %H:%M}"


class TrafficSite(Place):
    """Where a traffic feed counts. Its first count creates it."""

    name = models.CharField(_("name"), max_length=100, unique=True)

    class Meta:
        ordering = ["name"]
        verbose_name = _("traffic counter")
        verbose_name_plural = _("traffic counters")

    def __str__(self) -> str:
        return self.name


class TrafficCount(models.Model):
    """The heavy vehicles that passed in the `minutes` up to `at`."""

    site = models.ForeignKey(TrafficSite, models.CASCADE, related_name="counts", db_index=False)
    at = models.DateTimeField()
    minutes = models.PositiveSmallIntegerField()
    heavy_vehicles = models.PositiveIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["site", "at"], name="count_is_kept_once")]
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.heavy_vehicles)


class SourceKey(models.Model):
    """Lets one outside system post one kind of data, until it is revoked."""

    class Kind(models.TextChoices):
        SENSOR = "sensor", _("Sensors")
        TRAFFIC = "traffic", _("Traffic feed")
        PATROL = "patrol", _("Patrol vehicle")
        OPEN311 = "open311", _("Residents' complaints (Open311)")

    name = models.CharField(_("name"), max_length=100)
    kind = models.CharField(_("kind"), max_length=8, choices=Kind)
    sensor = models.ForeignKey(
        Sensor,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="keys",
        verbose_name=_("sensor"),
        help_text=_("Leave empty for a gateway that posts for every sensor."),
    )
    coordinate_system = models.CharField(
        _("coordinate system"), max_length=5, choices=System, default=System.WGS84
    )
    open_lists = models.BooleanField(
        _("open lists"),
        default=False,
        help_text=_(
            "For Open311: anyone may list its complaints, without their words and photos. "
            "FixMyStreet polls with no key."
        ),
    )
    secret_hash = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    revoked_at = models.DateTimeField(_("revoked"), null=True, editable=False)

    class Meta:
        ordering = ["name"]
        verbose_name = _("source key")
        verbose_name_plural = _("source keys")

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.sensor_id and self.kind != self.Kind.SENSOR:
            raise ValidationError(_("Only a key for sensors can be tied to a sensor."))
