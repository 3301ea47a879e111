"""Periodic jobs. Each has its own receiver, so one that fails stops no other."""

from typing import Any

from django.dispatch import receiver

from fleet.events import sweep
from inspections.alerts.dispatch import move_overdue_alerts
from inspections.detection.sensors import delete_old_readings, flag_silent_sensors
from inspections.models import Report
from inspections.reports.filing import plan_report_again


@receiver(sweep)
def move_alerts(**_signal: Any) -> None:
    move_overdue_alerts()


@receiver(sweep)
def flag_sensors(**_signal: Any) -> None:
    flag_silent_sensors()


@receiver(sweep)
def plan_reports(**_signal: Any) -> None:
    for report in Report.objects.filter(obstacle=Report.Obstacle.PENDING, withdrawn_at=None):
        plan_report_again(report=report)


@receiver(sweep)
def prune_readings(**_signal: Any) -> None:
    delete_old_readings()
