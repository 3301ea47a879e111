from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models.vehicles import Truck


class Device(models.Model):
    """A tablet or tracker, bound to one truck until it is revoked."""

    class Kind(models.TextChoices):
        TABLET = "tablet", _("Tablet")
        TRACKER = "tracker", _("Tracker")
        VIEWER = "viewer", _("Ride-along screen")

    truck = models.ForeignKey(
        Truck, models.PROTECT, related_name="devices", verbose_name=_("truck")
    )
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.TABLET)
    secret_hash = models.CharField(max_length=64, unique=True, editable=False)
    revoked_at = models.DateTimeField(_("revoked"), null=True, editable=False)

    class Meta:
        verbose_name = _("device")
        verbose_name_plural = _("devices")

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.pk}"


class UserToken(models.Model):
    """Signs a person in to the API, apart from the admin's cookie."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    secret_hash = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return str(self.user)
