from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from fleet.models import Truck
from routing.hours import read_times
from routing.models.city import Zone
from routing.models.programmes import Programme


class Colour(models.IntegerChoices):
    """Each is a `--truck-N` in tokens.css."""

    BLUE = 1, _("Blue")
    PURPLE = 2, _("Purple")
    TEAL = 3, _("Teal")
    PINK = 4, _("Pink")
    OLIVE = 5, _("Olive")
    INDIGO = 6, _("Indigo")
    BROWN = 7, _("Brown")
    GREEN = 8, _("Green")
    SKY = 9, _("Sky blue")
    WINE = 10, _("Wine")
    SLATE = 11, _("Slate")
    MAGENTA = 12, _("Magenta")


class StandingRoutes(models.Model):
    """The routes that one cycle of a programme repeats from day to day.

    Cycles of a programme that owe the same streets share those of the first of them.
    """

    zone = models.ForeignKey(Zone, models.CASCADE, related_name="standing", verbose_name=_("zone"))
    programme = models.ForeignKey(Programme, models.CASCADE, null=True, related_name="+")  # Normal
    slot = models.PositiveSmallIntegerField()  # the number of its start time, from 0
    changed_at = models.DateTimeField(_("changed"), null=True)
    changed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    class Meta:
        ordering = ["zone", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["zone", "programme", "slot"], name="one_set_of_routes_per_slot"
            ),
            models.UniqueConstraint(
                fields=["zone", "slot"],
                condition=Q(programme=None),
                name="one_set_of_normal_routes_per_slot",
            ),
        ]
        verbose_name = _("standing routes")
        verbose_name_plural = _("standing routes")

    def __str__(self) -> str:
        times = read_times((self.programme or self.zone).start_times)
        time = f"{times[self.slot]:%H:%M}" if self.slot < len(times) else ""
        return " · ".join(filter(None, [str(self.zone), str(self.programme or ""), time]))


class StandingRoute(models.Model):
    standing = models.ForeignKey(StandingRoutes, models.CASCADE, related_name="routes")
    name = models.CharField(_("name"), max_length=40)
    colour = models.PositiveSmallIntegerField(_("colour"), choices=Colour)
    # Empty once the truck is deleted. The next plan then finds the route another.
    truck = models.ForeignKey(
        Truck, models.SET_NULL, null=True, related_name="standing_routes", verbose_name=_("truck")
    )
    steps = models.JSONField(editable=False)

    class Meta:
        ordering = ["name", "pk"]
        verbose_name = _("standing route")
        verbose_name_plural = _("standing routes")

    def __str__(self) -> str:
        return self.name


class Comparison(models.Model):
    """The routes that an office drives today, beside what Dustline would make of its streets."""

    class State(models.TextChoices):
        QUEUED = "queued", _("Waiting for a worker")
        RUNNING = "running", _("Comparing")
        DONE = "done", _("Ready")
        FAILED = "failed", _("Failed")

    standing = models.ForeignKey(
        StandingRoutes, models.CASCADE, related_name="comparisons", verbose_name=_("cycle")
    )
    source = models.CharField(_("source"), max_length=200)  # a file's name, or the day of the pings
    created_at = models.DateTimeField(_("loaded"))
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    # See routing.comparison. Emptied when the work is done.
    given = models.JSONField(default=dict)
    unmatched = models.JSONField(default=list)  # [[a name, why it matched nothing]]
    results = models.JSONField(default=dict)

    state = models.CharField(_("state"), max_length=10, choices=State, default=State.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    touched_at = models.DateTimeField(auto_now_add=True)  # wall time
    error = models.TextField(blank=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name = _("comparison")
        verbose_name_plural = _("today's routes")

    def __str__(self) -> str:
        return self.source
