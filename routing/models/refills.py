from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models import Truck, WaterPoint
from routing.models.cycles import Cycle


class Refill(models.Model):
    """The record that a truck took on water during a cycle."""

    class Evidence(models.TextChoices):
        GAUGE = "gauge", _("Tank gauge")
        TAP = "tap", _("Driver's tap")
        STOP = "stop", _("Stop at a water point")
        SHEET = "sheet", _("Signed-off sheet")

    cycle = models.ForeignKey(Cycle, models.PROTECT, verbose_name=_("cycle"))
    truck = models.ForeignKey(Truck, models.PROTECT, verbose_name=_("truck"))
    # Empty if the truck filled somewhere else.
    water_point = models.ForeignKey(
        WaterPoint, models.PROTECT, null=True, verbose_name=_("water point")
    )
    started_at = models.DateTimeField()
    at = models.DateTimeField(_("time"), db_index=True)
    litres = models.FloatField(_("water (litres)"))
    evidence = models.CharField(_("evidence"), max_length=8, choices=Evidence)

    class Meta:
        default_related_name = "refills"
        verbose_name = _("refill")
        verbose_name_plural = _("refills")

    def __str__(self) -> str:
        return str(self.water_point or _("Elsewhere"))
