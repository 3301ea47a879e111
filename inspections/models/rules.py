from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from fleet.validators import between
from routing.models import Zone


class Rules(models.Model):
    """When to raise an alert and whom to send: for one zone, or for the rest of the city."""

    zone = models.OneToOneField(
        Zone,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("zone"),
        help_text=_("Leave empty for the whole city. A zone's own rules come first."),
    )
    pm10_threshold = models.FloatField(
        _("PM10 above (µg/m³)"), default=150, validators=between(1, 10_000)
    )
    sustain_minutes = models.PositiveSmallIntegerField(
        _("for at least (minutes)"), default=10, validators=between(1, 1440)
    )
    haze_ratio = models.FloatField(
        _("and this many times the zone's other sensors"), default=1.5, validators=between(1, 100)
    )
    silent_minutes = models.PositiveSmallIntegerField(
        _("a sensor is silent after (minutes)"), default=30, validators=between(1, 10_080)
    )
    surge_ratio = models.FloatField(
        _("heavy vehicles at this many times the usual"), default=2, validators=between(1, 100)
    )
    surge_vehicles = models.PositiveSmallIntegerField(
        _("and at least this many more"), default=10, validators=between(1, 10_000)
    )
    merge_metres = models.PositiveSmallIntegerField(
        _("merge alerts within (metres)"), default=150, validators=between(0, 2000)
    )
    merge_minutes = models.PositiveSmallIntegerField(
        _("and within (minutes)"), default=60, validators=between(0, 1440)
    )
    answer_minutes = models.PositiveSmallIntegerField(
        _("time to accept an alert (minutes)"), default=3, validators=between(1, 240)
    )
    visit_minutes = models.PositiveSmallIntegerField(
        _("time to report after accepting (minutes)"), default=45, validators=between(1, 1440)
    )
    most_offers = models.PositiveSmallIntegerField(
        _("inspectors to ask before the supervisor"), default=2, validators=between(1, 20)
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(
                Coalesce("zone", 0, output_field=models.BigIntegerField()),
                name="one_set_of_rules_per_place",
                violation_error_message=_("There are rules for this place already."),
            )
        ]
        verbose_name = _("alert rules")
        verbose_name_plural = _("alert rules")

    def __str__(self) -> str:
        return str(self.zone or _("Whole city"))

    @classmethod
    def of(cls, zone_id: int | None) -> "Rules":
        """The zone's rules, or else the city's, or else the defaults."""
        rules = cls.objects.filter(Q(zone=zone_id) | Q(zone=None))
        return rules.order_by(F("zone_id").asc(nulls_last=True)).first() or cls()
