from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from common.db.prepared import prepared
from common.stored_text import in_readers_language
from fleet.models import Depot, Truck
from routing.models.cycles import Cycle
from routing.models.hotspots import Hotspot


class Reason(models.TextChoices):
    """Why a link is in no route."""

    UNREACHABLE = "unreachable", _("No truck can reach it and leave")
    CLOSED = "closed", _("The street is closed")
    BARRED = "barred", _("The zone's trucks may not use it")
    DRY = "stays dry", _("The street must stay dry")
    RETIRED = "retired", _("It is no longer on the zone's map")
    RECENT = "sprayed minutes ago", _("It was sprayed minutes ago")
    MISSED = "missed", _("It was not sprayed as planned")
    NO_WATER = "no water", _("There is not enough water")
    NO_TIME = "no time", _("There is not enough time")
    NO_TRUCK = "no truck", _("No truck is available")
    REJECTED = "rejected", _("The supervisor rejected the plan")
    FAILED = "failed", _("Planning failed, and the supervisor has been told")
    CALLED_IN = "called in", _("The trucks were called in")
    CYCLE_ENDED = "cycle ended", _("It waits for the next cycle")


class Plan(models.Model):
    """A numbered set of routes for a cycle, never edited once proposed."""

    class State(models.TextChoices):
        QUEUED = "queued", _("Queued")
        SOLVING = "solving", _("Solving")
        PROPOSED = "proposed", _("Proposed")
        ACTIVE = "active", _("Active")
        SUPERSEDED = "superseded", _("Superseded")
        REJECTED = "rejected", _("Rejected")
        STALE = "stale", _("Stale")
        FAILED = "failed", _("Failed")

    class Cause(models.TextChoices):
        START = "start", _("Start of the cycle")
        HOTSPOT = "hotspot", _("Dust was confirmed")
        CLOSURE = "closure", _("A street was closed")
        BREAKDOWN = "breakdown", _("A truck broke down")
        JOINED = "joined", _("A truck joined")
        AVAILABLE = "available", _("A truck is available for what waits")
        BEHIND = "behind", _("A truck is far behind")
        LOW_WATER = "low_water", _("A truck is short of water")
        REFILL = "refill", _("A truck was refilled")
        WATER_POINT = "water_point", _("A water point is open")
        MISSED = "missed", _("Streets are still to be sprayed")
        UNACKNOWLEDGED = "unacknowledged", _("A tablet did not acknowledge its route")
        SUPERVISOR = "supervisor", _("The supervisor asked")

    UNSOLVED = (State.QUEUED, State.SOLVING)
    PENDING = (*UNSOLVED, State.PROPOSED)
    APPROVED = (State.ACTIVE, State.SUPERSEDED)

    cycle = models.ForeignKey(Cycle, models.PROTECT, related_name="plans", verbose_name=_("cycle"))
    number = models.PositiveIntegerField(_("number"))
    state = models.CharField(
        _("state"), max_length=10, choices=State, default=State.QUEUED, db_index=True
    )
    causes = models.JSONField(default=list)  # [[Cause, what it is about]]
    options = models.JSONField(default=dict)  # see routing.planning.options
    created_at = models.DateTimeField(_("requested"))

    attempts = models.PositiveSmallIntegerField(default=0)
    # Wall time of the last sign of life from the queue or a worker.
    touched_at = models.DateTimeField(auto_now_add=True)
    progress = models.FloatField(default=0)
    stop_requested = models.BooleanField(default=False)

    proposed_at = models.DateTimeField(_("proposed"), null=True)
    solve_seconds = models.FloatField(null=True)
    distance = models.PositiveIntegerField(_("distance (m)"), default=0)
    added_distance = models.IntegerField(default=0)  # against what the trucks still had to drive
    unserved = models.JSONField(default=list)  # [{"link", "reason"}]
    moved = models.JSONField(default=list)  # [{"link", "from", "to"}], with truck ids
    # What it was made with, so that a truck or street that comes back is noticed.
    trucks_offered = models.JSONField(default=list)
    closures = models.JSONField(default=list)

    # What the standing routes become if it is approved, unless they stay as they are.
    standing = models.JSONField(null=True)  # see routing.planning.standing
    unchanged = models.BooleanField(default=False)  # these very routes have been approved before
    # Of a plan made afresh: the share by which its cost may be above the best possible.
    gap = models.FloatField(null=True)

    decided_at = models.DateTimeField(_("decided"), null=True)
    outrun = models.BooleanField(default=False)  # stale because the trucks drove on meanwhile
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("decided by"),
    )
    # Why it was rejected, went stale or failed, or why the weather was overridden.
    reason = models.TextField(_("reason"), blank=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(fields=["cycle", "number"], name="plan_numbers_are_unique"),
            models.UniqueConstraint(
                fields=["cycle"], condition=Q(state="active"), name="one_active_plan_per_cycle"
            ),
            models.UniqueConstraint(
                fields=["cycle"],
                condition=Q(state__in=["queued", "solving", "proposed"]),
                name="one_pending_plan_per_cycle",
            ),
        ]
        verbose_name = _("plan")
        verbose_name_plural = _("plans")

    def __str__(self) -> str:
        return _("Plan %(number)d") % {"number": self.number}

    @staticmethod
    def active_in(cycle: Cycle) -> "Plan | None":
        """The approved plan that the trucks are driving."""
        return _attached(_active_plan.first(cycle.pk), cycle)

    @staticmethod
    def pending_in(cycle: Cycle) -> "Plan | None":
        """The plan that is queued, being solved or waiting for a decision."""
        return _attached(_pending_plan.first(cycle.pk), cycle)

    @property
    def shown_reason(self) -> str:
        """In the reader's language, unless a supervisor typed it."""
        typed = self.proposed_at and self.state in (*self.APPROVED, self.State.REJECTED)
        return self.reason if typed else in_readers_language(self.reason)

    def cause_labels(self) -> list[str]:
        return list(dict.fromkeys(str(self.Cause(cause).label) for cause, _about in self.causes))

    def hotspot_ids(self) -> list[int]:
        abouts = [about for cause, about in self.causes if cause == self.Cause.HOTSPOT]
        return list(dict.fromkeys(map(Hotspot.id_in, abouts)))


@prepared
def _active_plan(cycle_id: int) -> models.QuerySet[Plan]:
    return Plan.objects.filter(cycle=cycle_id, state=Plan.State.ACTIVE).defer("standing")


@prepared
def _pending_plan(cycle_id: int) -> models.QuerySet[Plan]:
    return Plan.objects.filter(cycle=cycle_id, state__in=Plan.PENDING).defer("standing")


def _attached(plan: Plan | None, cycle: Cycle) -> Plan | None:
    if plan:
        plan.cycle = cycle
    return plan


class Route(models.Model):
    """One truck's part of a plan, from where it was when the plan was made."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="routes")
    truck = models.ForeignKey(Truck, models.PROTECT, related_name="routes", verbose_name=_("truck"))
    depot = models.ForeignKey(Depot, models.PROTECT, related_name="+", verbose_name=_("depot"))
    # Of the standing route that it is made from. With none, they are empty and 0.
    name = models.CharField(_("name"), max_length=40, blank=True)
    colour = models.PositiveSmallIntegerField(default=0)
    stands_in_for = models.ForeignKey(Truck, models.SET_NULL, null=True, related_name="+")
    steps = models.JSONField()
    handover = models.PositiveIntegerField(default=0)  # how many leading steps were left alone
    # What the truck still had to drive, or in a first plan the standing route.
    steps_before = models.JSONField(default=list)
    driven_before = models.FloatField(default=0)  # metres that it had driven in the cycle
    kept = models.BooleanField(default=False)  # out of reach, or left alone by the supervisor
    standby = models.BooleanField(default=False)  # offered because water is short

    distance = models.PositiveIntegerField(_("distance (m)"))
    spray_distance = models.PositiveIntegerField(_("sprayed (m)"))
    litres = models.FloatField(_("water (litres)"))
    litres_left = models.FloatField(_("water left (litres)"))
    leaves_at = models.DateTimeField()
    finishes_at = models.DateTimeField(_("finishes"))
    arrivals = models.JSONField(default=dict)  # {hotspot link id: ISO time}

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["plan", "truck"], name="one_route_per_truck")
        ]
        verbose_name = _("route")
        verbose_name_plural = _("routes")

    def __str__(self) -> str:
        return str(self.truck)
