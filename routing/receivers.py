from typing import Any

from django.dispatch import receiver

from fleet.signals import pings_stored, sweep
from routing.planning.review import queue_reviews
from routing.planning.solving import requeue_stuck
from routing.progress.tracking import queue_follows, queue_overdue_follows


@receiver(pings_stored)
def follow_pings(truck_ids: list[int], **_signal: Any) -> None:
    queue_follows(truck_ids)


@receiver(sweep)
def sweep_routing(**_signal: Any) -> None:
    requeue_stuck()
    queue_overdue_follows()
    queue_reviews()
