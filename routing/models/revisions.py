from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models import Truck
from routing.models.plans import Plan


class Revision(models.Model):
    """A route as sent to one truck.

    One with a `base` repeats that revision's first `handover` steps, so a position along either
    means the same. One without starts afresh: at the depot, or on the street a truck strayed to.
    """

    class Why(models.TextChoices):
        APPROVED = "approved", _("A plan was approved")
        RECONNECTED = "reconnected", _("The route now starts from where you are")
        LED_BACK = "led_back", _("Back to the route")
        DETOUR = "detour", _("A street ahead is closed")
        WATER = "water", _("Your refills have changed")
        CALLED_IN = "called_in", _("Stop spraying and return to the depot")

    truck = models.ForeignKey(
        Truck, models.PROTECT, related_name="revisions", verbose_name=_("truck")
    )
    number = models.PositiveIntegerField(_("number"))
    plan = models.ForeignKey(Plan, models.PROTECT, related_name="revisions", verbose_name=_("plan"))
    why = models.CharField(_("why"), max_length=12, choices=Why)
    steps = models.JSONField()
    base = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    handover = models.PositiveIntegerField(default=0)
    # Links to spray that the truck gains and loses by it.
    added = models.JSONField(default=list)
    removed = models.JSONField(default=list)

    created_at = models.DateTimeField(_("sent"))
    finishes_at = models.DateTimeField()
    acknowledged_at = models.DateTimeField(_("acknowledged"), null=True)
    refused_at = models.DateTimeField(_("refused"), null=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(fields=["truck", "number"], name="revision_numbers_are_unique")
        ]
        verbose_name = _("revision")
        verbose_name_plural = _("revisions")

    def __str__(self) -> str:
        return _("Revision %(number)d") % {"number": self.number}

    @property
    def starts_off_route(self) -> bool:
        """It starts on a street that the truck left its route for."""
        return self.base_id is None and self.handover > 0
