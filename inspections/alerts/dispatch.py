"""Who goes to look: the nearest inspector on duty, then the next, then the supervisor."""

from datetime import timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from common import clock
from common.errors import BadInput, Conflict
from common.geo.geometry import Point, distance
from fleet.access.districts import people_in
from fleet.access.roles import INSPECTORS, is_inspector
from inspections.alerts.closing import lock_open
from inspections.events import announce_alert, announce_work
from inspections.models import Alert, Duty, Offer, Rules

# An older position says nothing of where the inspector is now.
POSITION_LASTS = timedelta(hours=2)
# Nobody is sent to dust that was last detected longer ago.
FRESH_FOR = timedelta(hours=3)


def on_duty() -> QuerySet[Duty]:
    inspectors = Duty.objects.filter(inspector__is_active=True, inspector__groups__name=INSPECTORS)
    return inspectors.filter(on_duty=True).select_related("inspector")


def inspectors_for(alert: Alert) -> QuerySet[User]:
    """Those who work in its zone. Anyone may be sent to an alert outside every zone."""
    people = people_in([alert.zone_id]) if alert.zone_id else User.objects.all()
    return people.filter(is_active=True, groups__name=INSPECTORS)


def metres_away(duty: Duty | None, alert: Alert) -> int | None:
    """The inspector's distance from the alert, or None without a recent position."""
    if duty is None or duty.lon is None or duty.lat is None or duty.located_at is None:
        return None
    if duty.located_at < timezone.now() - POSITION_LASTS:
        return None
    return round(distance((duty.lon, duty.lat), alert.point))


def offer_to_next(alert: Alert) -> bool:
    """Send a locked alert to the nearest inspector not yet asked, if the rules allow another."""
    asked = set(alert.offers.values_list("inspector", flat=True))
    if len(asked) >= Rules.of(alert.zone_id).most_offers:
        return False
    free = on_duty().filter(inspector__in=inspectors_for(alert)).exclude(inspector__in=asked)
    others = {duty: metres_away(duty, alert) for duty in free}
    if not others:
        return False
    duty = min(others, key=lambda duty: (others[duty] is None, others[duty], duty.pk))
    _offer(alert, duty.inspector, metres=others[duty])
    return True


@transaction.atomic
def assign_alert(*, alert: Alert, inspector: User, supervisor: User) -> None:
    """Send the alert to this inspector, on duty or not."""
    if not is_inspector(inspector):
        raise BadInput(_("%(name)s is not an inspector.") % {"name": inspector})
    if not inspectors_for(alert).contains(inspector):
        raise BadInput(_("%(name)s does not work in this zone.") % {"name": inspector})
    alert = lock_open(alert)
    if alert.inspector_id != inspector.pk:
        announce_work(alert.inspector_id)
        _record_answer(alert, Offer.Answer.REASSIGNED)
        metres = metres_away(Duty.objects.filter(inspector=inspector).first(), alert)
        _offer(alert, inspector, metres=metres, assigned_by=supervisor)


@transaction.atomic
def accept_alert(*, alert: Alert, inspector: User) -> None:
    alert = lock_open(alert)
    if alert.inspector_id != inspector.pk:
        raise Conflict(_("This alert has gone to someone else."))
    if alert.state == Alert.State.OFFERED:
        _record_answer(alert, Offer.Answer.ACCEPTED)
        _set_state(alert, Alert.State.ACCEPTED, inspector, Rules.of(alert.zone_id).visit_minutes)


@transaction.atomic
def decline_alert(*, alert: Alert, inspector: User) -> None:
    """Pass the alert to the next inspector or the supervisor, if this inspector still has it."""
    _pass_on(Alert.objects.filter(pk=alert.pk, inspector=inspector), Offer.Answer.DECLINED)


def reopen_alert(alert: Alert) -> None:
    """Reopen an alert whose report was withdrawn, for its inspector or else the supervisor."""
    alert = Alert.objects.select_for_update().get(pk=alert.pk)
    alert.closed_at = alert.closed_by = None
    state = Alert.State.ACCEPTED if alert.inspector else Alert.State.UNANSWERED
    _set_state(alert, state, alert.inspector, Rules.of(alert.zone_id).visit_minutes)


@transaction.atomic
def set_duty(*, inspector: User, on: bool, point: Point | None = None) -> None:
    """Going off duty passes the inspector's alerts on; coming on picks up those that wait."""
    Duty.objects.update_or_create(inspector=inspector, defaults={"on_duty": on})
    if on:
        if point:
            locate_inspector(inspector=inspector, lon=point[0], lat=point[1])
        _offer_unanswered()
    else:
        _pass_on(Alert.objects.filter(inspector=inspector), Offer.Answer.OFF_DUTY)
        Duty.objects.filter(inspector=inspector).update(lon=None, lat=None, located_at=None)
    announce_work(inspector.pk)


def locate_inspector(*, inspector: User, lon: float, lat: float) -> None:
    """Positions are kept only while the inspector is on duty."""
    duty = Duty.objects.filter(inspector=inspector, on_duty=True)
    duty.update(lon=lon, lat=lat, located_at=timezone.now())


@transaction.atomic
def move_overdue_alerts() -> None:
    """Pass on the alerts whose inspector has run out of time, and offer the unanswered again."""
    _pass_on(Alert.objects.filter(answer_by__lte=timezone.now()), Offer.Answer.TIMED_OUT)
    _offer_unanswered()


def _offer_unanswered() -> None:
    if on_duty().exists():
        # Older alerts are left to the supervisor, because the dust may be long gone.
        recent = Alert.objects.unanswered().filter(last_detected_at__gte=clock.now() - FRESH_FOR)
        for alert in recent.select_for_update(skip_locked=True).order_by("pk"):
            offer_to_next(alert)


def _pass_on(alerts: QuerySet[Alert], answer: str) -> None:
    for alert in alerts.filter(state__in=Alert.OPEN).select_for_update().order_by("pk"):
        announce_work(alert.inspector_id)
        _record_answer(alert, answer)
        if not offer_to_next(alert):
            _set_state(alert, Alert.State.UNANSWERED, None)


def _offer(
    alert: Alert, inspector: User, *, metres: int | None, assigned_by: User | None = None
) -> None:
    alert.offers.create(inspector=inspector, at=clock.now(), metres=metres, assigned_by=assigned_by)
    _set_state(alert, Alert.State.OFFERED, inspector, Rules.of(alert.zone_id).answer_minutes)


def _set_state(alert: Alert, state: str, inspector: User | None, minutes: int = 0) -> None:
    alert.state, alert.inspector = state, inspector
    alert.answer_by = timezone.now() + timedelta(minutes=minutes) if inspector else None
    alert.save()
    announce_alert(alert)


def _record_answer(alert: Alert, answer: str) -> None:
    if alert.inspector_id and (offer := alert.offers.last()):
        offer.answer = answer
        offer.save(update_fields=["answer"])
