"""Deletes old telemetry a little at a time, so that no ping waits behind it. Passes are kept."""

from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db.models import Exists, OuterRef, QuerySet

from common import clock
from fleet.access.limits import forget_old_attempts
from fleet.models import Discard, Ping, TankLevel, Truck

ROWS_PER_SWEEP = 10_000
# Waiting until a truck has this much to prune keeps most sweeps from writing at all.
SLACK = timedelta(hours=1)


def prune(**signal: Any) -> None:
    before = clock.now() - timedelta(days=settings.PING_DAYS)
    _prune_trucks(Ping.objects.all(), before)
    # The latest level is the truck's current one, however old.
    later = TankLevel.objects.filter(truck=OuterRef("truck"), at__gt=OuterRef("at"))
    _prune_trucks(TankLevel.objects.filter(Exists(later)), before)
    if (discards := Discard.objects.filter(received_at__lt=before)).exists():
        _delete(discards, ROWS_PER_SWEEP)
    forget_old_attempts()


def _prune_trucks(rows: QuerySet[Any], before: datetime) -> None:
    """Truck by truck, because the index on time starts with the truck."""
    overdue = rows.filter(truck=OuterRef("pk"), at__lt=before - SLACK)
    budget = ROWS_PER_SWEEP
    for truck_id in Truck.objects.filter(Exists(overdue)).values_list("pk", flat=True):
        budget -= _delete(rows.filter(truck=truck_id, at__lt=before), budget)
        if budget <= 0:
            return


def _delete(rows: QuerySet[Any], most: int) -> int:
    return rows.model.objects.filter(pk__in=rows.values("pk")[:most]).delete()[0]
