from functools import cached_property

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from common.geo.coordinates import System
from fleet.models.vehicles import Truck


class Device(models.Model):
    """A tablet or tracker, bound to one truck until it is revoked."""

    class Kind(models.TextChoices):
        TABLET = "tablet", _("Tablet")
        TRACKER = "tracker", _("Tracker")
        VIEWER = "viewer", _("Ride-along screen")

    class SpeedUnit(models.TextChoices):
        USUAL = "usual", _("As the protocol says")
        KNOTS = "knots", _("Knots")
        KMH = "km/h", _("Kilometres an hour")
        MPS = "m/s", _("Metres a second")

    class TankUnit(models.TextChoices):
        LITRES = "litres", _("Litres")
        PERCENT = "percent", _("Percent of the tank")

    truck = models.ForeignKey(
        Truck, models.PROTECT, related_name="devices", verbose_name=_("truck")
    )
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.TABLET)
    name = models.CharField(_("name"), max_length=100, blank=True)
    coordinate_system = models.CharField(
        _("coordinate system"), max_length=5, choices=System, default=System.WGS84
    )
    speed_unit = models.CharField(
        _("speed unit"), max_length=5, choices=SpeedUnit, default=SpeedUnit.USUAL
    )
    tank_unit = models.CharField(
        _("tank unit"), max_length=7, choices=TankUnit, default=TankUnit.LITRES
    )
    traccar_id = models.CharField(
        _("identifier in Traccar"),
        max_length=128,
        blank=True,
        help_text=_("Only for a tracker whose positions a Traccar server forwards."),
    )
    # Its speeds over those that its positions show, if they disagreed on its last drive.
    speed_ratio = models.FloatField(null=True, editable=False)
    secret_hash = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(_("added"), auto_now_add=True)
    revoked_at = models.DateTimeField(_("revoked"), null=True, editable=False)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["traccar_id"],
                condition=Q(revoked_at=None) & ~Q(traccar_id=""),
                name="one_device_per_traccar_id",
            )
        ]
        verbose_name = _("device")
        verbose_name_plural = _("devices")

    def __str__(self) -> str:
        return self.name or f"{self.get_kind_display()} {self.pk}"

    @property
    def is_on_truck(self) -> bool:
        """A tablet or a tracker, whose position is the truck's."""
        return self.kind != self.Kind.VIEWER

    def clean(self) -> None:
        others = Device.objects.filter(revoked_at=None).exclude(pk=self.pk)
        if self.traccar_id and others.filter(traccar_id=self.traccar_id).exists():
            raise ValidationError({"traccar_id": _("Another device has this identifier.")})


class TraccarServer(models.Model):
    """Forwards the positions of many trackers under one secret."""

    name = models.CharField(_("name"), max_length=100)
    accepts_unknown = models.BooleanField(
        _("accept unknown vehicles"),
        default=True,
        help_text=_("They are listed for adoption. Refused, they fill Traccar's retry queue."),
    )
    secret_hash = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(_("added"), auto_now_add=True)
    revoked_at = models.DateTimeField(_("revoked"), null=True, editable=False)

    class Meta:
        verbose_name = _("Traccar server")
        verbose_name_plural = _("Traccar servers")

    def __str__(self) -> str:
        return self.name


class UnknownVehicle(models.Model):
    """One that a Traccar server forwards, and that is no truck's tracker. No position is kept."""

    server = models.ForeignKey(
        TraccarServer, models.CASCADE, related_name="+", verbose_name=_("Traccar server")
    )
    traccar_id = models.CharField(_("identifier in Traccar"), max_length=128, unique=True)
    name = models.CharField(_("name"), max_length=100, blank=True)
    heard_at = models.DateTimeField(_("last heard"))

    class Meta:
        ordering = ["name", "traccar_id"]
        verbose_name = _("unknown vehicle")
        verbose_name_plural = _("unknown vehicles")

    def __str__(self) -> str:
        return self.name or self.traccar_id


class PairingCode(models.Model):
    """Binds one tablet to a truck. Using it deletes it."""

    truck = models.OneToOneField(Truck, models.CASCADE, related_name="+")
    code_hash = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()  # wall time

    def __str__(self) -> str:
        return str(self.truck)


class UserToken(models.Model):
    """Signs a person in to the API, apart from the admin's cookie."""

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens", verbose_name=_("person")
    )
    # Empty for a token that a login gave.
    purpose = models.CharField(_("purpose"), max_length=100, default="")
    secret_hash = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(_("added"), auto_now_add=True)

    class Meta:
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return self.purpose or str(_("Login"))


class District(models.Model):
    """The zones to which a person is limited. If they are all deleted, none is left to see."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="district")
    zones = models.ManyToManyField("routing.Zone", related_name="+")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return ", ".join(map(str, self.zones.all())) or str(_("No zone"))

    @cached_property
    def zone_ids(self) -> frozenset[int]:
        return frozenset(self.zones.values_list("pk", flat=True))


class Attempt(models.Model):
    """A try at a password or pairing code that failed, or is still being checked."""

    counter = models.CharField(max_length=64, db_index=True)
    at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.counter
