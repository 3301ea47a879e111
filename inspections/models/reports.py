from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from inspections.models.alerts import Alert
from inspections.models.place import Place
from routing.models import Hotspot, Link, Zone


class Report(Place):
    """What was found on site. The phone makes its id, so a resent report counts once."""

    class Outcome(models.TextChoices):
        CONFIRMED = "confirmed", _("Dust confirmed")
        NOTHING = "nothing", _("Nothing here")

    class Cause(models.TextChoices):
        CONSTRUCTION = "construction", _("Building site")
        SPILL = "spill", _("Spilled load")
        TRAFFIC = "traffic", _("Heavy traffic")
        ROADWORKS = "roadworks", _("Roadworks")
        WIND = "wind", _("Wind and bare ground")
        OTHER = "other", _("Other")

    class Obstacle(models.TextChoices):
        NO_STREET = "no_street", _("There is no street near this place.")
        NO_ZONE = "no_zone", _("These streets are in no zone, so no truck serves them.")
        PENDING = "pending", _("It could not be planned yet, and will be tried again.")

    id = models.UUIDField(primary_key=True)
    inspector = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        related_name="reports",
        verbose_name=_("inspector"),
    )
    alert = models.ForeignKey(
        Alert, models.PROTECT, null=True, related_name="reports", verbose_name=_("alert")
    )
    # Its hotspot's, or else the one that it lies in.
    zone = models.ForeignKey(
        Zone, models.SET_NULL, null=True, related_name="+", verbose_name=_("zone")
    )
    outcome = models.CharField(
        _("outcome"), max_length=10, choices=Outcome, default=Outcome.CONFIRMED
    )
    street = models.CharField(_("street"), max_length=200, blank=True)
    accuracy = models.FloatField(_("GPS accuracy (m)"), null=True)
    severity = models.PositiveSmallIntegerField(
        _("severity"), choices=Hotspot.Severity, default=Hotspot.Severity.MODERATE
    )
    cause = models.CharField(_("cause"), max_length=12, choices=Cause, blank=True)
    note = models.TextField(_("note"), blank=True)
    pm10 = models.FloatField(_("meter reading (PM10, µg/m³)"), null=True)
    seen_at = models.DateTimeField(_("seen"))
    received_at = models.DateTimeField(_("received"), db_index=True)
    withdrawn_at = models.DateTimeField(_("withdrawn"), null=True)
    hotspot = models.ForeignKey(
        Hotspot, models.PROTECT, null=True, related_name="reports", verbose_name=_("hotspot")
    )
    obstacle = models.CharField(
        _("why it is not planned"), max_length=10, choices=Obstacle, blank=True, db_index=True
    )

    class Meta:
        ordering = ["-received_at"]
        verbose_name = _("report")
        verbose_name_plural = _("reports")

    def __str__(self) -> str:
        return self.street or f"{self.lat:.5f}, {self.lon:.5f}"


class ReportLink(models.Model):
    """A link that a report asks for, nearest first."""

    report = models.ForeignKey(Report, models.CASCADE, related_name="links")
    link = models.ForeignKey(Link, models.PROTECT, related_name="+")
    # A supervisor had already put the link in a hotspot, so withdrawing the report leaves it there.
    ordered_before = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["report", "link"], name="report_holds_link_once")
        ]
        default_permissions = ()
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.link)


class PhotoManager(models.Manager["Photo"]):
    def get_queryset(self) -> models.QuerySet["Photo"]:
        return super().get_queryset().defer("jpeg")


class Photo(models.Model):
    """Kept in the database, so that every server has it and one backup holds everything."""

    id = models.UUIDField(primary_key=True)
    report = models.ForeignKey(Report, models.CASCADE, related_name="photos")
    jpeg = models.BinaryField()
    width = models.PositiveSmallIntegerField()
    height = models.PositiveSmallIntegerField()
    received_at = models.DateTimeField(auto_now_add=True)

    objects = PhotoManager()

    class Meta:
        ordering = ["received_at"]
        verbose_name = _("photo")
        verbose_name_plural = _("photos")

    def __str__(self) -> str:
        return str(self.pk)
