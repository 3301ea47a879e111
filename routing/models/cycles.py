from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from fleet.models import Depot, Truck
from routing.models.city import Zone


class Cycle(models.Model):
    """One tankful: the trucks leave together, spray, and return to their depots."""

    zone = models.ForeignKey(Zone, models.PROTECT, related_name="cycles", verbose_name=_("zone"))
    callout = models.BooleanField(_("hotspots only"), default=False)
    starts_at = models.DateTimeField(_("starts"))
    # The start time of the zone's day that this cycle answers, if any.
    scheduled_for = models.DateTimeField(null=True, editable=False)
    ended_at = models.DateTimeField(_("ended"), null=True, blank=True)
    ended_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("ended by"),
    )
    left_over = models.JSONField(default=list, editable=False)  # [{"link", "reason"}]

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["zone"], condition=Q(ended_at=None), name="one_open_cycle_per_zone"
            ),
            models.UniqueConstraint(
                fields=["zone", "scheduled_for"], name="one_cycle_per_start_time"
            ),
        ]
        verbose_name = _("cycle")
        verbose_name_plural = _("cycles")

    def __str__(self) -> str:
        return f"{self.zone} {self.starts_at.astimezone(self.zone.tzinfo):%Y-%m-%d %H:%M}"


class Assignment(models.Model):
    """A truck's part in a cycle: what it should spray, and how far along it is."""

    cycle = models.ForeignKey(Cycle, models.PROTECT, related_name="assignments")
    truck = models.ForeignKey(Truck, models.PROTECT, related_name="assignments")
    depot = models.ForeignKey(Depot, models.PROTECT, related_name="+")
    open = models.BooleanField(default=True)
    leaves_at = models.DateTimeField()
    # The approved sprays still to do, in order. Revisions are ways to drive them.
    work = models.JSONField(default=list)

    # The revision last sent, and the one being driven: the last acknowledged, else the first.
    sent = models.ForeignKey("Revision", models.PROTECT, related_name="+")
    followed = models.ForeignKey("Revision", models.PROTECT, related_name="+")
    heard_at = models.DateTimeField(null=True)

    # Metres along `followed`. Passes are recorded up to `settled`, which later pings cannot move.
    position = models.FloatField(default=0)
    position_at = models.DateTimeField()
    settled = models.FloatField(default=0)
    settled_at = models.DateTimeField()
    matched_until = models.DateTimeField()
    off_route_since = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["truck"], condition=Q(open=True), name="one_open_cycle_per_truck"
            ),
            models.UniqueConstraint(fields=["cycle", "truck"], name="one_assignment_per_cycle"),
        ]

    def __str__(self) -> str:
        return str(self.truck)


class Weather(models.Model):
    zone = models.ForeignKey(Zone, models.CASCADE, related_name="weather", verbose_name=_("zone"))
    at = models.DateTimeField(_("observed"))
    celsius = models.FloatField(_("temperature (°C)"), null=True, blank=True)
    rain_mm = models.FloatField(_("rain (mm an hour)"), null=True, blank=True)

    class Meta:
        ordering = ["-at", "-pk"]
        indexes = [models.Index(fields=["zone", "at"])]
        verbose_name = _("weather reading")
        verbose_name_plural = _("weather readings")

    def __str__(self) -> str:
        return f"{self.zone} {self.at.astimezone(self.zone.tzinfo):%Y-%m-%d %H:%M}"
