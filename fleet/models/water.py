from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models.vehicles import Depot, Truck
from fleet.validators import between

# To park, couple the hose and stow it again.
HOOK_UP_SECONDS = 120


def refill_seconds(litres: float, litres_per_minute: float) -> float:
    return HOOK_UP_SECONDS + 60 * litres / litres_per_minute


class WaterPoint(models.Model):
    """A place where a truck may fill up."""

    name = models.CharField(_("name"), max_length=100, unique=True)
    lat = models.FloatField(_("latitude"), validators=between(-90, 90))
    lon = models.FloatField(_("longitude"), validators=between(-180, 180))
    litres_per_minute = models.FloatField(
        _("filling rate (litres a minute)"), default=1000, validators=between(10, 20_000)
    )
    open = models.BooleanField(_("open for refills"), default=True)
    # Set if it is a depot's own, and then it moves with the depot.
    depot = models.OneToOneField(
        Depot, models.CASCADE, null=True, editable=False, related_name="water_point"
    )
    # Set while it is closed on a driver's word.
    found_dry_at = models.DateTimeField(null=True, editable=False)
    found_dry_by = models.ForeignKey(
        Truck, models.SET_NULL, null=True, editable=False, related_name="+"
    )

    class Meta:
        ordering = ["name"]
        verbose_name = _("water point")
        verbose_name_plural = _("water points")

    def __str__(self) -> str:
        return self.name
