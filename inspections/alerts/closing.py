"""How an alert ends: by a report from the site, or by a supervisor's decision."""

from datetime import timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from common import clock
from common.errors import BadInput, Conflict
from inspections.events import announce_alert
from inspections.models import Alert, Report, Rules
from inspections.places import ZoneMap, nearest


def lock_open(alert: Alert) -> Alert:
    """Reload and lock the alert until the transaction ends. Refuses one that is closed."""
    current = Alert.objects.select_for_update().get(pk=alert.pk)
    if not current.is_open:
        raise Conflict(_("%(alert)s is closed already.") % {"alert": alert})
    return current


@transaction.atomic
def dismiss_alert(*, alert: Alert, supervisor: User, reason: str) -> None:
    if not reason.strip():
        raise BadInput(_("Say why the alert is dismissed."))
    _close(lock_open(alert), Alert.State.DISMISSED, supervisor, reason.strip())


def alert_answered_by(report: Report) -> Alert | None:
    """The open alert near a report that names none. Closing it saves another inspector's visit."""
    rules = Rules.of(ZoneMap().zone_id_at(report.point))
    latest = report.seen_at + timedelta(minutes=rules.merge_minutes)
    alerts = Alert.objects.open().filter(raised_at__lte=latest)
    return nearest(alerts, report.point, within=rules.merge_metres)


def close_by_report(report: Report) -> None:
    """Close the report's alert. Confirmed dust overrides "nothing here" and a dismissal."""
    alert = Alert.objects.select_for_update().filter(pk=report.alert_id or 0).first()
    if alert is None or alert.state == Alert.State.CONFIRMED:
        return
    if report.outcome == Report.Outcome.CONFIRMED:
        _close(alert, Alert.State.CONFIRMED, report.inspector)
    elif alert.is_open:
        _close(alert, Alert.State.NOTHING, report.inspector)


def _close(alert: Alert, state: str, user: User, reason: str = "") -> None:
    alert.state, alert.reason, alert.answer_by = state, reason, None
    alert.closed_at, alert.closed_by = clock.now(), user
    alert.save()
    announce_alert(alert)
