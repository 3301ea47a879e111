from collections.abc import Collection
from datetime import datetime, timedelta

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from common.db.prepared import prepared
from fleet.models import Depot, Truck
from routing.models.city import Zone

# In business time, since what matters is how far a truck drives meanwhile.
ACKNOWLEDGE_WITHIN = timedelta(seconds=60)
SILENCE = timedelta(seconds=60)
GAUGE_ERROR = 0.005


class Cycle(models.Model):
    """One outing: the trucks leave together, spray, and return to their depots."""

    zone = models.ForeignKey(Zone, models.PROTECT, related_name="cycles", verbose_name=_("zone"))
    callout = models.BooleanField(_("hotspots only"), default=False)
    starts_at = models.DateTimeField(_("starts"))
    # The start time of the zone's day that this cycle answers, if any.
    scheduled_for = models.DateTimeField(null=True, editable=False)
    # Which standing routes it drives. A call-out has none, nor a cycle that only makes up passes.
    standing = models.ForeignKey(
        "StandingRoutes", models.SET_NULL, null=True, editable=False, related_name="cycles"
    )
    ended_at = models.DateTimeField(_("ended"), null=True, blank=True)
    ended_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("ended by"),
    )
    called_in_at = models.DateTimeField(_("trucks called in"), null=True, editable=False)
    called_in_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, editable=False, related_name="+"
    )
    left_over = models.JSONField(default=list, editable=False)  # [{"link", "reason"}]
    follow_queued_at = models.DateTimeField(auto_now_add=True)  # wall time

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["zone"], condition=Q(ended_at=None), name="one_open_cycle_per_zone"
            ),
            models.UniqueConstraint(
                fields=["zone", "scheduled_for"], name="one_cycle_per_start_time"
            ),
        ]
        verbose_name = _("cycle")
        verbose_name_plural = _("cycles")

    def __str__(self) -> str:
        return f"{self.zone} {self.starts_at.astimezone(self.zone.tzinfo):%Y-%m-%d %H:%M}"

    @staticmethod
    def open_in(zone: Zone) -> "Cycle | None":
        if cycle := _open_cycle.first(zone.pk):
            cycle.zone = zone
        return cycle


@prepared
def _open_cycle(zone_id: int) -> models.QuerySet[Cycle]:
    return Cycle.objects.filter(zone=zone_id, ended_at=None)


class Assignment(models.Model):
    """A truck's part in a cycle: what it should spray, and how far along it is."""

    cycle = models.ForeignKey(Cycle, models.PROTECT, related_name="assignments")
    truck = models.ForeignKey(Truck, models.PROTECT, related_name="assignments")
    depot = models.ForeignKey(Depot, models.PROTECT, related_name="+")
    open = models.BooleanField(default=True)
    route_name = models.CharField(max_length=40, blank=True)
    colour = models.PositiveSmallIntegerField(default=0)
    leaves_at = models.DateTimeField()
    # The approved sprays still to do, in order. Revisions are ways to drive them.
    work = models.JSONField(default=list)
    cut = models.JSONField(default=list)  # approved sprays that wait until it has the water

    # The revision last sent, and the one being driven: the last acknowledged, else the first.
    sent = models.ForeignKey("Revision", models.PROTECT, related_name="+")
    followed = models.ForeignKey("Revision", models.PROTECT, related_name="+")
    heard_at = models.DateTimeField(null=True)

    # Metres along `followed`, by the latest ping. Passes are recorded a little behind it, up to
    # where `tally` stands, which later pings cannot move.
    position = models.FloatField(default=0)
    position_at = models.DateTimeField()
    tally = models.JSONField(default=dict)  # see routing.progress.evidence
    tapped = models.JSONField(default=list)  # indexes of steps that the driver has answered for
    matched_until = models.DateTimeField()
    judged = models.BooleanField(default=False)  # from all its evidence, since it last moved
    off_route_since = models.DateTimeField(null=True)
    # The planned refills up to this many metres along `followed` are made, or were passed by.
    refilled_to = models.FloatField(default=0)
    refilling_since = models.DateTimeField(null=True)
    stranded = models.BooleanField(default=False)  # no legal way leads home
    finished_at = models.DateTimeField(null=True)
    # Of the printed sheet of a truck that is driven from paper.
    signed_off_at = models.DateTimeField(null=True)
    signed_off_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    # As of `position`. Kept here so that the live board need not read any route.
    litres = models.FloatField(default=0)
    measured_level = models.BigIntegerField(null=True)  # the TankLevel that `litres` starts from
    litres_needed = models.FloatField(default=0)  # until the next refill, or else the end
    next_refill_at = models.DateTimeField(null=True)
    driven = models.FloatField(default=0)
    sprayed = models.FloatField(default=0)
    to_spray = models.FloatField(default=0)
    finishes_at = models.DateTimeField()
    due_at = models.DateTimeField()  # when it would have finished, as of the last approval

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["truck"], condition=Q(open=True), name="one_open_cycle_per_truck"
            ),
            models.UniqueConstraint(fields=["cycle", "truck"], name="one_assignment_per_cycle"),
        ]

    def __str__(self) -> str:
        return str(self.truck)

    @property
    def in_sync(self) -> bool:
        """The truck is driving the latest revision that it was sent."""
        return self.sent_id == self.followed_id

    @property
    def never_left(self) -> bool:
        """Its tablet has taken no route in this cycle, and the truck has not set out."""
        return not (self.truck.on_paper or self.followed.acknowledged_at or self.position)

    @property
    def has_moved(self) -> bool:
        """A ping has come that is not yet matched to the route."""
        state = getattr(self.truck, "state", None)
        return state is not None and state.at > self.matched_until

    @property
    def short_of_water(self) -> bool:
        return self.litres_needed > self.litres + GAUGE_ERROR * self.truck.tank_litres

    @property
    def share_done(self) -> float:
        whole = self.sprayed + self.to_spray
        return self.sprayed / whole if whole else 1

    def awaits_sign_off(self, moment: datetime) -> bool:
        """It is driven from paper and should be back, but nothing has shown that it is."""
        return self.truck.on_paper and self.finished_at is None and moment >= self.finishes_at

    def drop_work(self, links: Collection[int]) -> None:
        self.work = [step for step in self.work if step[0] not in links]

    def heard_lately(self, moment: datetime) -> bool:
        return self.heard_at is not None and moment - self.heard_at <= SILENCE

    def unacknowledged(self, moment: datetime) -> bool:
        """The latest revision has waited too long for its tablet's answer."""
        return not (self.truck.on_paper or self.sent.acknowledged_at) and (
            moment - max(self.sent.created_at, self.leaves_at) > ACKNOWLEDGE_WITHIN
        )

    def within_reach(self, moment: datetime) -> bool:
        """Whether a new route can be expected to get to the tablet before it matters."""
        if self.truck.on_paper:
            return False
        if moment < self.leaves_at:
            return True
        just_sent_out = self.heard_at is None and moment - self.leaves_at <= ACKNOWLEDGE_WITHIN
        return just_sent_out or (self.heard_lately(moment) and not self.unacknowledged(moment))


class Weather(models.Model):
    zone = models.ForeignKey(Zone, models.CASCADE, related_name="weather", verbose_name=_("zone"))
    at = models.DateTimeField(_("observed"))
    celsius = models.FloatField(_("temperature (°C)"), null=True, blank=True)
    rain_mm = models.FloatField(_("rain (mm an hour)"), null=True, blank=True)

    class Meta:
        ordering = ["-at", "-pk"]
        indexes = [models.Index(fields=["zone", "at"])]
        verbose_name = _("weather reading")
        verbose_name_plural = _("weather readings")

    def __str__(self) -> str:
        return f"{self.zone} {self.at.astimezone(self.zone.tzinfo):%Y-%m-%d %H:%M}"
