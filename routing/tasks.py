from celery import shared_task

from routing.planning import review, solving
from routing.progress import tracking
from routing.streets import uploads


@shared_task(name="routing.long.solve_plan")
def solve_plan(plan_id: int) -> None:
    solving.solve_plan(plan_id=plan_id)


@shared_task(name="routing.review_zone")
def review_zone(zone_id: int) -> None:
    review.review_zone(zone_id=zone_id)


@shared_task(name="routing.follow_truck")
def follow_truck(truck_id: int) -> None:
    tracking.follow_truck(truck_id=truck_id)


@shared_task(name=uploads.TASK)
def import_streets(upload_id: int) -> None:
    uploads.run_import(upload_id)
