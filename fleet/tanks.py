"""Tank levels, ordered by when they were measured and not by when they arrive."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from itertools import accumulate
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _

from common.db.prepared import insert_all
from common.errors import BadInput
from fleet import gauge
from fleet.events import pings_stored
from fleet.models import TankLevel, Truck

# A rise of this share of the tank counts as a refill. Sloshing causes smaller ones.
REFILL_SHARE = 0.18
# Of a long backlog, only this last part is set against the levels that are already stored.
COMPARED = timedelta(days=1)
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
    if not litres_at:
        return 0
    tank, last = truck.tank_litres, max(litres_at)
    first = max(min(litres_at), last - COMPARED)
    levels = TankLevel.objects.filter(truck=truck).values_list(*Level._fields)
    since = first - REFILL_SPAN - gauge.WINDOW
    around = [
        *levels.filter(at__lt=since).order_by("-at", "-pk")[: 2 * gauge.LEAST_READINGS],
        *levels.filter(at__range=(since, last + REFILL_SPAN)),
    ]
    stored = list(map(Level._make, around))
    known = {level.at for level in stored if level.source == source}
    new = [Level(at, min(max(litres, 0), tank), source) for at, litres in litres_at.items()]
    if not (new := [level for level in new if level.at not in known]):
        return 0
    ordered = sorted(stored + new, key=lambda level: (level.at, level.pk or math.inf))
    refills = _refills_among(ordered, tank)
    for level in stored:
        if level.at >= first and (level in refills) != level.refill:
            TankLevel.objects.filter(pk=level.pk or 0).update(refill=not level.refill)
    rows = [
        TankLevel(
            truck=truck, at=each.at, litres=each.litres, source=source, refill=each in refills
        )
        for each in new
    ]
    insert_all(rows)
    return len(rows)


def steady_levels(levels: Iterable[Level], tank: float) -> Iterator[tuple[Level, float]]:
    """Each level with the litres that it stands for. A gauge counts only for what has lasted."""
    times: list[datetime] = []
    readings: list[float] = []
    for level in levels:
        if level.source != TankLevel.Source.SENSOR:
            if level.source != TankLevel.Source.ESTIMATE:
                times, readings = [], []
            yield level, level.litres
        # A gauge that has restarted or lost its wire reads nothing, and no refill starts there.
        elif level.litres:
            times.append(level.at)
            readings.append(level.litres)
            if (first := gauge.lasting_from(times)) is not None:
                yield level, gauge.steady(readings[first:], tank)[0]


def _refills_among(levels: list[Level], tank: float) -> set[Level]:
    rise, found = REFILL_SHARE * tank, set[Level]()
    lowest = accumulate((level.litres for level in levels), min)
    if all(level.litres - low < rise for level, low in zip(levels, lowest, strict=True)):
        return found
    # The levels since the last filling that may yet be the lowest of the span, lowest first.
    lows: deque[tuple[datetime, float]] = deque()
    for level, litres in steady_levels(levels, tank):
        while len(lows) > 1 and level.at - lows[0][0] > REFILL_SPAN:
            lows.popleft()
        if lows and litres - lows[0][1] >= rise and level.source in MEASURED:
            found.add(level)
        if level in found or level.source in FILLED:
            lows.clear()
        # An estimate lags behind a gauge that is rising, and so starts no second refill.
        if (
            lows
            and level.source == TankLevel.Source.ESTIMATE
            and level.at - lows[-1][0] < gauge.LASTS
        ):
            continue
        while lows and lows[-1][1] >= litres:
            lows.pop()
        lows.append((level.at, litres))
    return found
