from typing import Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models import Truck
from routing.hours import read_periods
from routing.models.city.days import MOST_PASSES
from routing.models.city.zones import Zone


class LinkQuerySet(models.QuerySet["Link"]):
    def current(self) -> Self:
        return self.filter(retired=False)

    def touching(self, west: float, south: float, east: float, north: float) -> Self:
        return self.filter(west__lte=east, east__gte=west, south__lte=north, north__gte=south)


class Link(models.Model):
    """A street section between junctions.

    Past plans and passes point here, so its ends, geometry and length never change: a link that
    has to change shape is retired and replaced.
    """

    from_node = models.BigIntegerField(db_index=True, editable=False)
    to_node = models.BigIntegerField(db_index=True, editable=False)
    geometry = models.JSONField(editable=False)  # [[lon, lat], …], from `from_node` to `to_node`
    length = models.PositiveIntegerField(_("length (m)"), editable=False)
    west = models.FloatField(editable=False)
    south = models.FloatField(editable=False)
    east = models.FloatField(editable=False)
    north = models.FloatField(editable=False)

    name = models.CharField(_("name"), max_length=200, blank=True)
    road_class = models.CharField(_("road class"), max_length=30, blank=True)
    oneway = models.BooleanField(_("one-way"), default=False)
    roundabout = models.BooleanField(_("roundabout"), default=False)
    # A bridge if above 0, a tunnel if below.
    layer = models.SmallIntegerField(_("layer"), default=0)
    # The other side of a street whose sides are sprayed separately.
    opposite = models.ForeignKey(
        "self", models.SET_NULL, null=True, editable=False, related_name="+"
    )
    max_weight = models.FloatField(_("weight limit (t)"), null=True, blank=True)
    max_height = models.FloatField(_("height limit (m)"), null=True, blank=True)
    max_width = models.FloatField(_("width limit (m)"), null=True, blank=True)
    max_length = models.FloatField(_("length limit (m)"), null=True, blank=True)
    max_speed = models.FloatField(_("speed limit (km/h)"), null=True, editable=False)
    width = models.FloatField(_("width (m)"), null=True, editable=False)
    reachable = models.BooleanField(
        _("a truck can reach and leave it"), default=True, editable=False
    )
    # A few metres across a junction, or a scrap of street that leads nowhere: not worth a pass.
    connector = models.BooleanField(default=False, editable=False)
    retired = models.BooleanField(default=False, editable=False)
    # A retired link is never demanded. This is set on those that a later map would bring back.
    demanded_if_back = models.BooleanField(null=True, editable=False)
    # What a person has set, which neither a newer map nor scoring may overwrite.
    edited = models.JSONField(default=list, editable=False)

    zone = models.ForeignKey(
        Zone, models.SET_NULL, null=True, blank=True, related_name="links", verbose_name=_("zone")
    )
    demanded = models.BooleanField(_("in fixed demand"), default=False)
    litres_per_metre = models.FloatField(
        _("water (litres a metre)"), null=True, blank=True, validators=[MinValueValidator(0.01)]
    )
    passes_a_day = models.PositiveSmallIntegerField(
        _("passes a day"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(MOST_PASSES)],
    )
    tied_to = models.ForeignKey(
        Truck, models.SET_NULL, null=True, editable=False, related_name="tied_links"
    )
    # A ban on spraying, which hotspots obey too: during `dry_hours`, or with none always.
    stay_dry = models.BooleanField(_("must stay dry"), default=False)
    dry_hours = models.CharField(
        _("dry during"),
        max_length=200,
        blank=True,
        validators=[read_periods],  # type: ignore[list-item]
    )
    dry_reason = models.CharField(_("why it must stay dry"), max_length=200, blank=True)
    closed_from = models.DateTimeField(_("closed from"), null=True, blank=True)
    closed_reason = models.CharField(_("why it is closed"), max_length=200, blank=True)
    closed_until = models.DateTimeField(_("closed until"), null=True, blank=True, db_index=True)
    no_trucks = models.BooleanField(_("no trucks"), default=False)

    objects = LinkQuerySet.as_manager()

    class Meta:
        # All four, so that a search by box never reads the rows that it turns down.
        indexes = [
            models.Index(fields=["west", "south", "east", "north"]),
            models.Index(fields=["name"]),
        ]
        verbose_name = _("street section")
        verbose_name_plural = _("street sections")

    def __str__(self) -> str:
        return self.name or str(_("Unnamed street"))

    @property
    def always_dry(self) -> bool:
        return self.stay_dry and not read_periods(self.dry_hours)


class TurnRestriction(models.Model):
    """Links that may not be driven in a row: two that meet at `node`, or three and more."""

    links = models.JSONField()
    node = models.BigIntegerField(null=True)
    first = models.ForeignKey(Link, models.CASCADE, related_name="restrictions")
    # If given, it binds only trucks that exceed one: [tonnes, height, width, length].
    limits = models.JSONField(null=True)

    def __str__(self) -> str:
        return " → ".join(map(str, self.links))


class Junction(models.Model):
    """What a driver sees at a point of a link, and the links there do not show."""

    lon = models.FloatField()
    lat = models.FloatField()
    side_roads = models.JSONField(default=list)  # the bearings of private and service roads
    mini_roundabout = models.BooleanField(default=False)

    class Meta:
        indexes = [models.Index(fields=["lon", "lat"])]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.lat:.5f}, {self.lon:.5f}"
