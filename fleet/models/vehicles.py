from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _


class Depot(models.Model):
    name = models.CharField(_("name"), max_length=100, unique=True)
    lat = models.FloatField(
        _("latitude"), validators=[MinValueValidator(-90), MaxValueValidator(90)]
    )
    lon = models.FloatField(
        _("longitude"), validators=[MinValueValidator(-180), MaxValueValidator(180)]
    )

    class Meta:
        ordering = ["name"]
        verbose_name = _("depot")
        verbose_name_plural = _("depots")

    def __str__(self) -> str:
        return self.name


class Truck(models.Model):
    class Status(models.TextChoices):
        IN_SERVICE = "in_service", _("In service")
        BROKEN_DOWN = "broken_down", _("Broken down")
        WITHDRAWN = "withdrawn", _("Out of service")

    plate = models.CharField(_("plate"), max_length=30, unique=True)
    depot = models.ForeignKey(Depot, models.PROTECT, related_name="trucks", verbose_name=_("depot"))
    tank_litres = models.PositiveIntegerField(
        _("tank (litres)"), default=8000, validators=[MinValueValidator(1)]
    )
    weight_tonnes = models.FloatField(
        _("laden weight (t)"), null=True, blank=True, validators=[MinValueValidator(0)]
    )
    height_metres = models.FloatField(
        _("height (m)"), null=True, blank=True, validators=[MinValueValidator(0)]
    )
    status = models.CharField(_("status"), max_length=12, choices=Status, default=Status.IN_SERVICE)

    class Meta:
        ordering = ["plate"]
        verbose_name = _("truck")
        verbose_name_plural = _("trucks")

    def __str__(self) -> str:
        return self.plate

    def current_litres(self) -> float:
        """The latest level by the time it was true; a tank never measured counts as full."""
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
    )

    class Meta:
        ordering = ["name"]
        verbose_name = _("driver")
        verbose_name_plural = _("drivers")

    def __str__(self) -> str:
        return self.name
