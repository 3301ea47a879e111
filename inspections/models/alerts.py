import uuid

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from inspections.models.place import Place
from inspections.models.sources import Sensor, SourceKey, TrafficSite
from routing.models import Zone


class Source(models.TextChoices):
    SENSOR = "sensor", _("Roadside sensor")
    TRAFFIC = "traffic", _("Heavy traffic")
    PATROL = "patrol", _("Patrol")
    DRIVER = "driver", _("Driver")
    RESIDENT = "resident", _("Resident")


class AlertQuerySet(models.QuerySet["Alert"]):
    def open(self) -> "AlertQuerySet":
        return self.filter(state__in=Alert.OPEN)

    def unanswered(self) -> "AlertQuerySet":
        """Those that no inspector has, which wait for the supervisor."""
        return self.filter(state=Alert.State.UNANSWERED)


class Alert(Place):
    """A suspicion of dust, made of the detections that are close in place and time."""

    class State(models.TextChoices):
        UNANSWERED = "unanswered", _("Needs the supervisor")
        OFFERED = "offered", _("Sent to an inspector")
        ACCEPTED = "accepted", _("An inspector is on the way")
        CONFIRMED = "confirmed", _("Confirmed")
        NOTHING = "nothing", _("Nothing there")
        DISMISSED = "dismissed", _("Dismissed")
        PAST = "past", _("Over before it was known")

    OPEN = (State.UNANSWERED, State.OFFERED, State.ACCEPTED)

    state = models.CharField(
        _("state"), max_length=10, choices=State, default=State.UNANSWERED, db_index=True
    )
    source = models.CharField(_("first source"), max_length=8, choices=Source)
    street = models.CharField(_("street"), max_length=200, blank=True)
    zone = models.ForeignKey(
        Zone, models.SET_NULL, null=True, related_name="alerts", verbose_name=_("zone")
    )
    raised_at = models.DateTimeField(_("raised"))
    last_detected_at = models.DateTimeField(_("last detected"), db_index=True)
    inspector = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="alerts",
        verbose_name=_("inspector"),
    )
    # The wall time at which the alert is passed on, if its inspector has not answered.
    answer_by = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(_("closed"), null=True)
    closed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("closed by"),
    )
    reason = models.CharField(_("reason"), max_length=500, blank=True)

    objects = AlertQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        verbose_name = _("alert")
        verbose_name_plural = _("alerts")

    def __str__(self) -> str:
        return _("Alert %(number)s") % {"number": self.pk}

    @property
    def is_open(self) -> bool:
        return self.state in self.OPEN


class Detection(Place):
    """One sensor episode, traffic surge, sighting, driver's flag or complaint."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    alert = models.ForeignKey(Alert, models.CASCADE, related_name="detections")
    source = models.CharField(_("source"), max_length=8, choices=Source)
    # The sensor, counter, patrol, truck or complaints service, as it was called then.
    origin = models.CharField(_("from"), max_length=100)
    key = models.ForeignKey(SourceKey, models.SET_NULL, null=True, related_name="+")
    sensor = models.ForeignKey(Sensor, models.SET_NULL, null=True, related_name="episodes")
    site = models.ForeignKey(TrafficSite, models.SET_NULL, null=True, related_name="surges")
    at = models.DateTimeField(_("time"), db_index=True)
    until = models.DateTimeField(_("until"))
    # Peak PM10 and that of the other sensors, or heavy vehicles an hour and their usual number.
    level = models.FloatField(null=True)
    usual = models.FloatField(null=True)
    note = models.TextField(_("note"), blank=True)
    # A resident's link. It is shown to the supervisor and never fetched.
    media_url = models.URLField(_("resident's photo"), max_length=2000, blank=True)

    class Meta:
        ordering = ["at"]
        verbose_name = _("detection")
        verbose_name_plural = _("detections")

    def __str__(self) -> str:
        figures = {"level": round(self.level or 0), "usual": round(self.usual or 0)}
        if self.source == Source.TRAFFIC:
            return _("%(level)s heavy vehicles an hour, usually %(usual)s") % figures
        if self.level is not None and self.usual is not None:
            return _("PM10 at %(level)s µg/m³, against %(usual)s elsewhere") % figures
        if self.level is not None:
            return _("PM10 at %(level)s µg/m³") % figures
        if self.source == Source.RESIDENT:
            return str(_("A resident complained of dust"))
        return _("Dust seen from %(origin)s") % {"origin": self.origin}


class ComplaintUpdate(models.Model):
    """A change in what a resident is told about their complaint."""

    class Stage(models.TextChoices):
        NEW = "new", _("An inspector will look at it.")
        WAITING = "waiting", _("The dust is confirmed, and the street is waiting for a truck.")
        SPRAYED = "sprayed", _("The street has been sprayed.")
        UNSERVED = "unserved", _("The dust is confirmed, but no truck will spray this place.")
        NOTHING = "nothing", _("An inspector found no dust there.")
        DISMISSED = "dismissed", _("It was closed without a visit.")

    OPEN = Stage.NEW, Stage.WAITING

    complaint = models.ForeignKey(Detection, models.CASCADE, related_name="updates")
    stage = models.CharField(max_length=9, choices=Stage)
    at = models.DateTimeField(db_index=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.get_stage_display()


class Offer(models.Model):
    """One offer of an alert to an inspector, and their answer."""

    class Answer(models.TextChoices):
        NONE = "", _("Waiting")
        ACCEPTED = "accepted", _("Accepted")
        DECLINED = "declined", _("Declined")
        TIMED_OUT = "timed_out", _("No answer in time")
        OFF_DUTY = "off_duty", _("Went off duty")
        REASSIGNED = "reassigned", _("Given to someone else")

    alert = models.ForeignKey(Alert, models.CASCADE, related_name="offers")
    inspector = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("inspector")
    )
    at = models.DateTimeField(_("time"))
    metres = models.PositiveIntegerField(_("distance (m)"), null=True)
    assigned_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("assigned by"),
    )
    answer = models.CharField(_("answer"), max_length=10, choices=Answer, blank=True)

    class Meta:
        ordering = ["pk"]
        verbose_name = _("dispatch")
        verbose_name_plural = _("dispatches")

    def __str__(self) -> str:
        return str(self.inspector)


class Duty(models.Model):
    """Whether an inspector takes alerts, and their last position. Earlier ones are not kept."""

    inspector = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="duty", verbose_name=_("inspector")
    )
    on_duty = models.BooleanField(_("on duty"), default=False)
    lat = models.FloatField(_("latitude"), null=True, editable=False)
    lon = models.FloatField(_("longitude"), null=True, editable=False)
    located_at = models.DateTimeField(_("last position"), null=True, editable=False)

    class Meta:
        verbose_name = _("inspector's duty")
        verbose_name_plural = _("inspectors on duty")

    def __str__(self) -> str:
        return str(self.inspector)
