"""Has the record corrected for pings that came after later ones, or after their cycle."""

from datetime import timedelta

from django.db import transaction

from common.clock import now
from common.messaging import enqueue
from fleet.models import TruckState
from routing.locks import lock_assignment
from routing.models import Assignment
from routing.progress.judging import judge
from routing.progress.passes import correct_record, record_progress
from routing.progress.refills import record_rises

TASK = "routing.judge_late_pings"
# A second device is late with every ping, so they are judged together.
GATHERED_FOR = timedelta(seconds=60)


def queue_late_pings() -> None:
    due = TruckState.objects.filter(late_since__lte=now() - GATHERED_FOR)
    for truck_id in due.values_list("truck", flat=True):
        enqueue(TASK, truck_id)


def judge_late_pings(truck_id: int) -> None:
    if (
        state := TruckState.objects.filter(truck=truck_id).exclude(late_since=None).first()
    ) is None:
        return
    own = Assignment.objects.filter(truck=truck_id).exclude(cycle__ended_at__lt=state.late_since)
    for unlocked in own.select_related("cycle__zone", "followed").order_by("pk"):
        # The matching is remembered, so the zone is locked only for the writing.
        judge(unlocked, whole=True)
        with transaction.atomic():
            assignment = lock_assignment(unlocked.pk, unlocked.cycle.zone_id)
            if assignment.open:
                record_progress([assignment])
            correct_record(assignment)
            record_rises(assignment)
            assignment.save()
    # If more have come meanwhile, it stays due for the next sweep.
    unchanged = TruckState.objects.filter(truck=truck_id, late_deliveries=state.late_deliveries)
    unchanged.update(late_since=None)
