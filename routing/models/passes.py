from datetime import timedelta

from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models import Truck
from routing.models.city import Link
from routing.models.cycles import Cycle

# How long a driver's "Street blocked" closes a link.
BLOCKED_FOR = timedelta(hours=2)


class Visit(models.Model):
    """What came of a step that was to be sprayed."""

    cycle = models.ForeignKey(Cycle, models.PROTECT, verbose_name=_("cycle"))
    truck = models.ForeignKey(Truck, models.PROTECT, verbose_name=_("truck"))
    link = models.ForeignKey(Link, models.PROTECT, verbose_name=_("street section"))
    started_at = models.DateTimeField()
    at = models.DateTimeField(_("time"), db_index=True)
    litres = models.FloatField(_("water (litres)"))

    class Meta:
        abstract = True


class Pass(Visit):
    class Evidence(models.TextChoices):
        SPRAYER = "sprayer", _("Sprayer signal")
        GPS = "gps", _("GPS alone")
        TAP = "tap", _("Driver's tap")
        SHEET = "sheet", _("Signed-off sheet")

    evidence = models.CharField(_("evidence"), max_length=8, choices=Evidence)
    kmh = models.FloatField(_("speed (km/h)"), null=True)  # where the pings show it
    too_fast = models.BooleanField(_("too fast"), default=False)  # by the zone's limit at the time

    class Meta:
        default_related_name = "passes"
        indexes = [models.Index(fields=["truck", "at"])]
        verbose_name = _("pass")
        verbose_name_plural = _("passes")

    def __str__(self) -> str:
        return str(self.link)


class Miss(Visit):
    """The link was not sprayed, or not all of it, and goes back to be planned."""

    class Cause(models.TextChoices):
        SPRAYER_OFF = "sprayer_off", _("The sprayer was off")
        BYPASSED = "bypassed", _("The truck went another way")
        SKIPPED = "skipped", _("The driver skipped it")
        UNSEEN = "unseen", _("No position came from the truck")

    cause = models.CharField(_("cause"), max_length=12, choices=Cause)

    class Meta:
        default_related_name = "misses"
        verbose_name = _("missed street section")
        verbose_name_plural = _("missed street sections")

    def __str__(self) -> str:
        return str(self.link)


class Withdrawal(Visit):
    """A pass that later evidence has shown to be wrong. It counts for nothing."""

    number = models.BigIntegerField(_("pass"))  # the id that it had
    evidence = models.CharField(_("evidence"), max_length=8, choices=Pass.Evidence)
    cause = models.CharField(_("cause"), max_length=12, choices=Miss.Cause)
    withdrawn_at = models.DateTimeField(_("withdrawn"))

    class Meta:
        default_related_name = "withdrawals"
        verbose_name = _("withdrawn pass")
        verbose_name_plural = _("withdrawn passes")

    def __str__(self) -> str:
        return str(self.link)


class Tap(models.Model):
    """A button pressed in the cab. The tablet makes its id, so a resent tap counts once."""

    class Kind(models.TextChoices):
        BLOCKED = "blocked", _("Street blocked")
        TANK = "tank", _("Tank level")
        REFILLED = "refilled", _("Refilled")
        NO_WATER = "no_water", _("No water here")
        BREAKDOWN = "breakdown", _("Breakdown")
        DONE = "done", _("Done")
        SKIPPED = "skipped", _("Skipped")

    ANSWERS = (Kind.DONE, Kind.SKIPPED)

    id = models.UUIDField(primary_key=True)
    truck = models.ForeignKey(Truck, models.PROTECT, related_name="taps", verbose_name=_("truck"))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    at = models.DateTimeField(_("time"))
    link = models.ForeignKey(
        Link, models.PROTECT, null=True, related_name="+", verbose_name=_("street section")
    )
    litres = models.FloatField(_("water (litres)"), null=True)

    class Meta:
        verbose_name = _("driver's tap")
        verbose_name_plural = _("drivers' taps")

    def __str__(self) -> str:
        return self.get_kind_display()
