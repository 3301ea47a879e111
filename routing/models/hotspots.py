from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.db.prepared import prepared
from routing.models.city import Link, Zone
from routing.models.passes import Pass


class Hotspot(models.Model):
    """Links to spray within a time window. It is open while any of them waits."""

    class Severity(models.IntegerChoices):
        LIGHT = 1, _("Light")
        MODERATE = 2, _("Moderate")
        HEAVY = 3, _("Heavy")

    zone = models.ForeignKey(Zone, models.PROTECT, related_name="hotspots", verbose_name=_("zone"))
    lat = models.FloatField(_("latitude"))
    lon = models.FloatField(_("longitude"))
    severity = models.PositiveSmallIntegerField(
        _("severity"), choices=Severity, default=Severity.MODERATE
    )
    received_at = models.DateTimeField(_("received"))
    deadline = models.DateTimeField(_("deadline"))
    closed_at = models.DateTimeField(_("closed"), null=True, db_index=True)
    # Grows when a later report asks for more, which needs a new plan.
    version = models.PositiveIntegerField(default=1, editable=False)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("raised by"),
    )

    class Meta:
        ordering = ["-pk"]
        verbose_name = _("hotspot")
        verbose_name_plural = _("hotspots")

    def __str__(self) -> str:
        return _("Hotspot %(number)s") % {"number": self.pk}

    @property
    def cause(self) -> tuple[str, str]:
        """How a plan's causes name it."""
        return "hotspot", f"{self.pk}:{self.version}"

    @staticmethod
    def id_in(about: str) -> int:
        """The hotspot that the second half of a `cause` names, whatever its version."""
        return int(about.partition(":")[0])


@prepared
def open_hotspots(zone_id: int) -> models.QuerySet[Hotspot]:
    return Hotspot.objects.filter(zone=zone_id, closed_at=None).order_by("pk")


class HotspotLink(models.Model):
    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SPRAYED = "sprayed", _("Sprayed")
        SKIPPED = "skipped", _("Sprayed minutes before")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        REDRAWN = "redrawn", _("Replaced on the map")

    hotspot = models.ForeignKey(Hotspot, models.CASCADE, related_name="links")
    link = models.ForeignKey(
        Link, models.PROTECT, related_name="hotspot_links", verbose_name=_("street section")
    )
    state = models.CharField(
        _("state"), max_length=10, choices=State, default=State.WAITING, db_index=True
    )
    # The link that was asked for, if this one has since replaced it on the map.
    follows = models.ForeignKey(Link, models.PROTECT, null=True, editable=False, related_name="+")
    # It was already in a route; otherwise the hotspot adds it.
    brought_forward = models.BooleanField(_("brought forward"), default=False)
    seen_at = models.DateTimeField(_("seen"))
    # A pass from this time on settles it.
    counts_from = models.DateTimeField()
    settled_by = models.ForeignKey(
        Pass, models.PROTECT, null=True, related_name="+", verbose_name=_("pass")
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["hotspot", "link"], name="hotspot_holds_link_once")
        ]

    def __str__(self) -> str:
        return str(self.link)
