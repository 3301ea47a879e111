import uuid
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models import Depot, Truck
from routing.hours import read_periods
from routing.models.city.days import WorkingDay

MINUTES_A_DAY = 1440


def default_time_zone() -> str:
    return settings.TIME_ZONE


@cache
def time_zone_names() -> list[str]:
    return sorted(available_timezones())


def validate_time_zone(name: str) -> None:
    if name not in time_zone_names():
        raise ValidationError(
            _("“%(name)s” is not a time zone such as Asia/Shanghai.") % {"name": name}
        )


def between(low: float, high: float) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(low), MaxValueValidator(high)]


class Zone(WorkingDay):
    """An area planned as one problem. Its trucks are those stationed at its depots."""

    class Style(models.TextChoices):
        SHORTEST = "shortest", _("Shortest: any turn, anywhere in the zone")
        BALANCED = "balanced", _("Balanced: calmer, for hardly any more driving")
        EASIEST = "easiest", _("Easiest to drive: few turns, and a patch for each truck")

    name = models.CharField(_("name"), max_length=100, unique=True)
    boundary = models.JSONField(_("boundary"))  # a GeoJSON Polygon or MultiPolygon
    depots = models.ManyToManyField(
        Depot, related_name="zones", blank=True, verbose_name=_("depots")
    )
    time_zone = models.CharField(
        _("time zone"), max_length=64, default=default_time_zone, validators=[validate_time_zone]
    )
    left_hand_traffic = models.BooleanField(_("traffic keeps left"), default=False)
    # Changes whenever a link or turn restriction does, so that processes may cache the network.
    streets_stamp = models.UUIDField(default=uuid.uuid4, editable=False)

    spray_kmh = models.FloatField(
        _("speed when spraying (km/h)"), default=10, validators=between(1, 100)
    )
    fastest_spray_kmh = models.FloatField(
        _("too fast to spray above (km/h)"), default=20, validators=between(1, 130)
    )
    travel_kmh = models.FloatField(
        _("speed on a local through road (km/h)"), default=30, validators=between(1, 130)
    )
    litres_per_metre = models.FloatField(
        _("water (litres a metre)"), default=0.4, validators=between(0.01, 50)
    )
    reserve_percent = models.PositiveSmallIntegerField(
        _("water kept for hotspots (%)"), default=15, validators=between(0, 90)
    )
    balance_minutes = models.PositiveSmallIntegerField(
        _("working times within (minutes)"), default=15, validators=between(0, MINUTES_A_DAY)
    )
    window_minutes = models.PositiveSmallIntegerField(
        _("hotspot window (minutes)"), default=30, validators=between(1, MINUTES_A_DAY)
    )
    respray_minutes = models.PositiveSmallIntegerField(
        _("no second pass within (minutes)"), default=30, validators=between(0, MINUTES_A_DAY)
    )

    dust_weight = models.FloatField(
        _("weight of road dust level"), default=5, validators=between(0, 100)
    )
    traffic_weight = models.FloatField(
        _("weight of traffic load"), default=3, validators=between(0, 100)
    )
    population_weight = models.FloatField(
        _("weight of population density"), default=2, validators=between(0, 100)
    )
    score_cutoff = models.FloatField(
        _("spray from a score of"), default=0, validators=between(0, 100)
    )

    handover_seconds = models.PositiveSmallIntegerField(
        _("stretch that a replan leaves alone (seconds)"), default=90, validators=between(0, 3600)
    )
    route_style = models.CharField(_("routes"), max_length=10, choices=Style, default=Style.EASIEST)
    start_unchanged = models.BooleanField(
        _("start unchanged routes without approval"),
        default=False,
        help_text=_("At a start time, if each truck drives what was approved before."),
    )
    # The prices of calm routes. See routing.network.prices.
    u_turn_cost = models.PositiveIntegerField(
        _("cost of a U-turn in a wide street (metres)"), default=150, validators=between(0, 10_000)
    )
    cross_turn_cost = models.PositiveIntegerField(
        _("cost of a turn across traffic (metres)"), default=175, validators=between(0, 1000)
    )
    kerb_turn_cost = models.PositiveIntegerField(
        _("cost of a turn to the kerb's side (metres)"), default=55, validators=between(0, 1000)
    )
    switch_cost = models.PositiveIntegerField(
        _("cost of a break in spraying (metres)"), default=110, validators=between(0, 1000)
    )
    residential_cost = models.PositiveIntegerField(
        _("cost of 100 m driven empty in a residential street (metres)"),
        default=5,
        validators=between(0, 1000),
    )
    patch_cost = models.PositiveIntegerField(
        _("cost of a street section 100 m outside its truck's patch (metres)"),
        default=14,
        validators=between(0, 1000),
    )
    reassign_cost = models.PositiveIntegerField(
        _("cost of moving a street section to another truck (metres)"),
        default=30,
        validators=between(0, 10_000),
    )
    imbalance_cost = models.PositiveIntegerField(
        _("cost of a minute out of balance in a replan (metres)"),
        default=50,
        validators=between(0, 10_000),
    )
    lateness_weight = models.FloatField(
        _("cost of lateness (metres per minute squared)"), default=5, validators=between(0, 10_000)
    )
    plan_seconds = models.FloatField(
        _("search time for a plan (seconds)"), default=3, validators=between(0.05, 300)
    )
    replan_seconds = models.FloatField(
        _("search time for a replan (seconds)"), default=0.3, validators=between(0.05, 60)
    )
    auto_approve_seconds = models.PositiveIntegerField(
        _("approve replans automatically after (seconds)"),
        null=True,
        blank=True,
        validators=between(0, 86_400),
    )

    shift_end = models.TimeField(_("end of shift"), null=True, blank=True)
    cycle_minutes = models.PositiveSmallIntegerField(
        _("longest cycle with refills (minutes)"),
        default=240,
        validators=between(10, MINUTES_A_DAY),
    )
    refill_minutes = models.PositiveSmallIntegerField(
        _("refill time (minutes)"), default=30, validators=between(0, MINUTES_A_DAY)
    )
    frost_celsius = models.FloatField(
        _("no spraying at or below (°C)"),
        default=4,
        null=True,
        blank=True,
        validators=between(-60, 60),
    )
    rain_mm = models.FloatField(
        _("no spraying in rain from (mm an hour)"),
        default=0.5,
        null=True,
        blank=True,
        validators=between(0.01, 1000),
    )
    no_spray_hours = models.CharField(
        _("no spraying during"),
        max_length=200,
        blank=True,
        validators=[read_periods],  # type: ignore[list-item]
        help_text=_("Such as 07:00-09:00, 17:00-19:00."),
    )

    class Meta:
        ordering = ["name"]
        verbose_name = _("zone")
        verbose_name_plural = _("zones")

    def __str__(self) -> str:
        return self.name

    @property
    def tzinfo(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def usable_share(self) -> float:
        """Of a tank, after the reserve for hotspots."""
        return 1 - self.reserve_percent / 100

    def trucks(self) -> models.QuerySet[Truck]:
        return Truck.objects.filter(depot__zones=self)
