"""Tank levels, ordered by when they were measured and not by when they arrive."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from common.clock import split_by_gap
from common.errors import BadInput
from fleet.events import pings_stored
from fleet.models import TankLevel, Truck

# A rise of this share of the tank counts as a refill. Sloshing causes smaller ones.
REFILL_SHARE = 0.15
# A sensor sees a refill as many small rises, so they add up over this long.
REFILL_SPAN = timedelta(minutes=10)
# Gauges read a little over when the tank is brimful.
OVERFULL = 1.1
MEASURED = (TankLevel.Source.SENSOR, TankLevel.Source.DRIVER)
FILLED = (TankLevel.Source.DEPOT, TankLevel.Source.STOP)


class Level(NamedTuple):
    at: datetime
    litres: float
    source: str
    refill: bool = False
    pk: int | None = None


def record_level(*, truck: Truck, litres: float, at: datetime, source: str) -> None:
    """Store a level unless it is a repeat, and send `pings_stored` after commit."""
    # An estimate may run past empty, and is then stored as empty.
    if source in MEASURED or not math.isfinite(litres):
        check_level(truck, litres)
    with transaction.atomic():
        if store_levels(truck, {at: litres}, source):
            announce_telemetry([truck.pk])


def check_level(truck: Truck, litres: float) -> None:
    if not tank_can_hold(truck, litres):
        raise BadInput(
            _("The tank of %(plate)s holds 0 to %(litres)d litres.")
            % {"plate": truck.plate, "litres": truck.tank_litres}
        )


def tank_can_hold(truck: Truck, litres: float) -> bool:
    return 0 <= litres <= truck.tank_litres * OVERFULL


def announce_telemetry(truck_ids: list[int]) -> None:
    transaction.on_commit(lambda: pings_stored.send_robust(sender=Truck, truck_ids=truck_ids))


def store_levels(truck: Truck, litres_at: Mapping[datetime, float], source: str) -> int:
    """Store the levels that are new, mark the refills around them, and say how many were new."""
    held = {at: min(max(litres, 0), truck.tank_litres) for at, litres in litres_at.items()}
    return sum(
        _store_burst(truck, {at: held[at] for at in times}, source)
        for times in split_by_gap(held, gap=REFILL_SPAN)
    )


def _store_burst(truck: Truck, litres_at: Mapping[datetime, float], source: str) -> int:
    rise = REFILL_SHARE * truck.tank_litres
    stored = _levels_around(truck, litres_at, rise)
    known = {level.at for level in stored if level.source == source}
    new = [Level(at, litres, source) for at, litres in litres_at.items() if at not in known]
    if not new:
        return 0
    rows = []
    levels = sorted(stored + new, key=lambda level: (level.at, level.pk or math.inf))
    for level, refill in _mark_refills(levels, min(litres_at), rise):
        if level.pk is None:
            rows.append(
                TankLevel(
                    truck=truck, at=level.at, litres=level.litres, source=source, refill=refill
                )
            )
        elif refill != level.refill:
            TankLevel.objects.filter(pk=level.pk).update(refill=refill)
    TankLevel.objects.bulk_create(rows, ignore_conflicts=True)
    return len(rows)


def _levels_around(truck: Truck, litres_at: Mapping[datetime, float], rise: float) -> list[Level]:
    """The stored levels that are needed to find the refills in and after the new ones."""
    levels = TankLevel.objects.filter(truck=truck).values_list(*Level._fields)
    first, last = min(litres_at), max(litres_at)
    following = list(map(Level._make, levels.filter(at__range=(first, last + REFILL_SPAN))))
    just_before = levels.filter(at__lt=first).order_by("-at", "-pk")[:1]
    # An earlier level matters only if it is low enough to start a refill, or marks a filling.
    low = max([*litres_at.values(), *(level.litres for level in following)]) - rise
    relevant = Q(litres__lte=low) | Q(refill=True) | Q(source__in=FILLED)
    earlier = levels.filter(relevant, at__range=(first - REFILL_SPAN, first))
    return list({*following, *map(Level._make, [*just_before, *earlier])})


def _mark_refills(
    levels: list[Level], since: datetime, rise: float
) -> Iterable[tuple[Level, bool]]:
    """Each level from `since` on, and whether it shows a refill."""
    # The levels since the last filling that may yet be the lowest of the span, lowest first.
    lows: deque[Level] = deque()
    for level in levels:
        while len(lows) > 1 and level.at - lows[0].at > REFILL_SPAN:
            lows.popleft()
        refill = level.refill
        if level.at >= since:
            risen = bool(lows) and level.litres - lows[0].litres >= rise
            refill = risen and level.source in MEASURED
            yield level, refill
        if refill or level.source in FILLED:
            lows.clear()
        while lows and lows[-1].litres >= level.litres:
            lows.pop()
        lows.append(level)
