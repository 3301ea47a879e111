import unicodedata

from django.apps import apps
from django.db import models
from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from fleet.validators import between

# A smaller figure must have been meant as tonnes or cubic metres, not litres.
SMALLEST_TANK, LARGEST_TANK = 50, 100_000


def plate_key(plate: str) -> str:
    """川A·12345 and 川a 12345 are one plate."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", plate).casefold())) or plate


class Depot(models.Model):
    name = models.CharField(_("name"), max_length=100, unique=True)
    lat = models.FloatField(_("latitude"), validators=between(-90, 90))
    lon = models.FloatField(_("longitude"), validators=between(-180, 180))

    class Meta:
        ordering = ["name"]
        verbose_name = _("depot")
        verbose_name_plural = _("depots")

    def __str__(self) -> str:
        return self.name


class TruckQuerySet(models.QuerySet["Truck"]):
    def with_telemetry(self) -> "TruckQuerySet":
        """Load `state`, and annotate `litres` with what `current_litres` would return."""
        levels = apps.get_model("fleet", "TankLevel").objects.filter(truck=OuterRef("pk"))
        latest = Subquery(levels.order_by("-at", "-pk").values("litres")[:1])
        litres = Coalesce(latest, "tank_litres", output_field=models.FloatField())
        return self.select_related("state").annotate(litres=litres)


class Truck(models.Model):
    class Status(models.TextChoices):
        IN_SERVICE = "in_service", _("In service")
        BROKEN_DOWN = "broken_down", _("Broken down")
        WITHDRAWN = "withdrawn", _("Out of service")

    plate = models.CharField(_("plate"), max_length=30, unique=True)
    depot = models.ForeignKey(Depot, models.PROTECT, related_name="trucks", verbose_name=_("depot"))
    tank_litres = models.PositiveIntegerField(
        _("tank (litres)"), default=8000, validators=between(1, LARGEST_TANK)
    )
    weight_tonnes = models.FloatField(
        _("laden weight (t)"), null=True, blank=True, validators=between(0, 100)
    )
    height_metres = models.FloatField(
        _("height (m)"), null=True, blank=True, validators=between(0, 10)
    )
    width_metres = models.FloatField(
        _("width (m)"), null=True, blank=True, validators=between(0, 5)
    )
    length_metres = models.FloatField(
        _("length (m)"), null=True, blank=True, validators=between(0, 30)
    )
    status = models.CharField(_("status"), max_length=12, choices=Status, default=Status.IN_SERVICE)
    on_paper = models.BooleanField(
        _("driven from paper"),
        default=False,
        help_text=_("It has no tablet. It keeps its printed route, and replans work round it."),
    )

    objects = TruckQuerySet.as_manager()

    class Meta:
        ordering = ["plate"]
        verbose_name = _("truck")
        verbose_name_plural = _("trucks")

    def __str__(self) -> str:
        return self.plate

    @property
    def in_service(self) -> bool:
        return self.status == self.Status.IN_SERVICE

    def has_history(self) -> bool:
        """Whether records protect it from deletion. Django's own check would load every ping."""
        return self.devices.exists() or self.tank_levels.exists()

    def current_litres(self) -> float:
        """The most recently measured or estimated level. A tank with none counts as full."""
        latest = self.tank_levels.order_by("-at", "-pk").values_list("litres", flat=True).first()
        return self.tank_litres if latest is None else latest


class Driver(models.Model):
    name = models.CharField(_("name"), max_length=100)
    phone = models.CharField(_("phone"), max_length=40, blank=True)
    truck = models.ForeignKey(
        Truck,
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="drivers",
        verbose_name=_("truck"),
    )
    language = models.CharField(
        _("language"),
        max_length=10,
        blank=True,
        choices=[("en", "English"), ("zh-hans", "简体中文")],
        help_text=_("For directions. Leave empty to follow the tablet's own setting."),
    )

    class Meta:
        ordering = ["name"]
        verbose_name = _("driver")
        verbose_name_plural = _("drivers")

    def __str__(self) -> str:
        return self.name
