"""Tells phones and the desk that something has changed. They then read it from the database."""

from typing import Any

from django.dispatch import receiver

from fleet.messaging import announce
from inspections.models import Alert, Report
from inspections.signals import alert_changed
from routing.signals import hotspot_changed, send_on_commit


def inspector_group(user_id: int) -> str:
    return f"inspector.{user_id}"


def tell_inspectors(*user_ids: int | None) -> None:
    for user_id in set(user_ids):
        if user_id is not None:
            announce(inspector_group(user_id), {"type": "work.changed"})


def tell_of_alert(alert: Alert) -> None:
    tell_inspectors(alert.inspector_id)
    send_on_commit(alert_changed, alert_id=alert.pk)


@receiver(hotspot_changed)
def on_hotspot_changed(*, hotspot_id: int, **_signal: Any) -> None:
    reports = Report.objects.filter(hotspot=hotspot_id).order_by()
    tell_inspectors(*reports.values_list("inspector", flat=True).distinct())
