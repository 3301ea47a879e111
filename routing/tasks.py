"""What routing does in the background: its Celery tasks, and the signals that queue them."""

from typing import Any

from celery import shared_task
from django.dispatch import receiver

from fleet.events import pings_stored, sweep
from routing.city import uploads
from routing.comparison import comparing
from routing.dispatch import late_pings, tracking
from routing.planning import review, solving


@shared_task(name="routing.long.solve_plan")
def solve_plan(plan_id: int) -> None:
    solving.solve_plan(plan_id=plan_id)


@shared_task(name="routing.review_zone")
def review_zone(zone_id: int) -> None:
    review.review_zone(zone_id=zone_id)


@shared_task(name="routing.follow_truck")
def follow_truck(truck_id: int) -> None:
    tracking.follow_truck(truck_id=truck_id)


@shared_task(name=late_pings.TASK)
def judge_late_pings(truck_id: int) -> None:
    late_pings.judge_late_pings(truck_id)


@shared_task(name=uploads.TASK)
def import_streets(upload_id: int) -> None:
    uploads.run_import(upload_id)


@shared_task(name=comparing.TASK)
def compare(comparison_id: int) -> None:
    comparing.run_comparison(comparison_id)


@receiver(pings_stored)
def follow_pings(truck_ids: list[int], **_signal: Any) -> None:
    tracking.queue_follows(truck_ids)


@receiver(sweep)
def sweep_routing(**_signal: Any) -> None:
    solving.requeue_stuck()
    comparing.requeue_stuck_comparisons()
    tracking.queue_overdue_follows()
    late_pings.queue_late_pings()
    review.queue_reviews()
