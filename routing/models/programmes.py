from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from routing.models.city import Zone
from routing.models.city.days import WorkingDay
from routing.models.cycles import Cycle

NORMAL = "Normal"


def is_normal(name: str) -> bool:
    return name.strip().casefold() in ("", NORMAL.casefold(), "常规")


def validate_programme_name(name: str) -> None:
    if is_normal(name):
        raise ValidationError(_("Normal is each zone's own working day. Choose another name."))


class Programme(WorkingDay):
    """A day that a zone can be switched to for a while, in place of its Normal."""

    name = models.CharField(_("name"), max_length=100, validators=[validate_programme_name])
    zone = models.ForeignKey(
        Zone,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="programmes",
        verbose_name=_("zone"),
        help_text=_("Leave empty for every zone that has no programme of this name."),
    )

    class Meta:
        ordering = ["name", "pk"]
        constraints = [
            models.UniqueConstraint(fields=["name", "zone"], name="one_programme_per_name"),
            models.UniqueConstraint(
                fields=["name"],
                condition=Q(zone=None),
                name="one_shared_programme_per_name",
                violation_error_message=_("Every zone already has a programme of this name."),
            ),
        ]
        verbose_name = _("programme")
        verbose_name_plural = _("programmes")

    def __str__(self) -> str:
        return self.name


class Switch(models.Model):
    """A time for which a zone follows a programme. A zone's switches never overlap."""

    zone = models.ForeignKey(Zone, models.CASCADE, related_name="switches")
    programme = models.ForeignKey(Programme, models.CASCADE, related_name="switches")
    since = models.DateTimeField()
    until = models.DateTimeField(db_index=True)
    switched_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    class Meta:
        verbose_name = _("programme switch")
        verbose_name_plural = _("programme switches")

    def __str__(self) -> str:
        return f"{self.zone}: {self.programme}"


class Start(models.Model):
    """A start time that has fallen due. Its passes are owed whether or not a cycle ran."""

    class Obstacle(models.TextChoices):
        OVERRUN = "overrun", _("The cycle before was still out")
        OFF_SHIFT = "off_shift", _("It falls after the end of the shift")
        REFUSED = "refused", _("No cycle could be planned")
        LATE = "late", _("Its time had long passed")

    zone = models.ForeignKey(Zone, models.CASCADE, related_name="starts")
    at = models.DateTimeField()
    owed = models.JSONField(default=list)  # link ids
    cycle = models.OneToOneField(Cycle, models.PROTECT, null=True, related_name="start")
    obstacle = models.CharField(max_length=10, choices=Obstacle, blank=True)
    detail = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["zone", "at"], name="one_start_per_time")]
        verbose_name = _("start time")
        verbose_name_plural = _("start times")

    def __str__(self) -> str:
        return f"{self.zone} {self.at.astimezone(self.zone.tzinfo):%Y-%m-%d %H:%M}"


class CycleDemand(models.Model):
    """How passes a day narrow one cycle's fixed demand. A cycle with none sprays all of it."""

    cycle = models.OneToOneField(Cycle, models.CASCADE, primary_key=True, related_name="+")
    not_due = models.JSONField(default=list)  # link ids
    make_up = models.JSONField(default=list)  # missed earlier today, and sprayed if there is room

    def __str__(self) -> str:
        return str(self.cycle)
