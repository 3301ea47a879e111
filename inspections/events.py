"""Tells phones and the desk that something has changed. They then read it from the database."""

from typing import Any

from django.dispatch import Signal, receiver

from common.messaging import announce, send_on_commit
from inspections.models import Alert, Report
from routing.events import hotspot_changed

# alert_id: the alert is new, has another detection, or has changed hands or state.
alert_changed = Signal()


def inspector_group(user_id: int) -> str:
    return f"inspector.{user_id}"


def announce_work(*user_ids: int | None) -> None:
    for user_id in set(user_ids):
        if user_id is not None:
            announce(inspector_group(user_id), {"type": "work.changed"})


def announce_alert(alert: Alert) -> None:
    announce_work(alert.inspector_id)
    send_on_commit(alert_changed, alert_id=alert.pk)


@receiver(hotspot_changed)
def on_hotspot_changed(*, hotspot_id: int, **_signal: Any) -> None:
    reports = Report.objects.filter(hotspot=hotspot_id).order_by()
    announce_work(*reports.values_list("inspector", flat=True).distinct())
