"""The only module that writes refills: from a gauge, a tap, a stop at a water point or a sheet.

Callers hold the assignments' locks and save them afterwards.
"""

from datetime import datetime, timedelta

from django.db.models import Max, QuerySet

from common.clock import split_by_gap
from common.geo.geometry import distance, shifted
from fleet import gauge
from fleet.models import Ping, TankLevel, Truck, WaterPoint
from fleet.tanks import MEASURED, REFILL_SHARE, REFILL_SPAN, Level, steady_levels
from routing.models import Assignment, Refill, Tap
from routing.network.streets import DEPOT_REACH_M
from routing.network.track import RefillStop
from routing.progress.matching import MOVING
from routing.progress.route_progress import followed_track, pending_refills
from routing.progress.stops import GONE_M, NEAR_M, Stay, stays_at
from routing.progress.tank import level_before

Source = TankLevel.Source
# A shorter stop than this, or than half the planned time, may be a red light.
LEAST_STOP_S = 90
LOOK_BACK = timedelta(minutes=2)
# A driver's word this soon after a stop is about that stop.
SAME_STOP = timedelta(minutes=10)
FULL_SHARE = 0.95


def record_stops(assignment: Assignment, since: datetime) -> None:
    """Judge the planned refills that the truck has come to, by its pings from about `since`."""
    since = (assignment.refilling_since or since) - LOOK_BACK
    assignment.refilling_since = None
    for stop in pending_refills(assignment):
        if assignment.position < stop.position - GONE_M and not assignment.off_route_since:
            return
        stay = _stay_at(assignment, stop, since)
        gone = stay is None or stay.over
        if stay and _long_enough(stay, stop) and (gone or stay.seconds >= stop.planned.seconds):
            filled = _fill_from(stay, assignment, stop)
            since = stay.ended_at
        else:
            filled = _measured_full(assignment, since)
        if not filled and not (gone and assignment.position > stop.position + NEAR_M):
            if stay and not gone and stay.seconds:
                assignment.refilling_since = stay.started_at
            return
        assignment.refilled_to = stop.position


def record_rises(assignment: Assignment) -> None:
    """Keep a refill for each clear rise that a gauge or the driver has shown on the road."""
    levels = TankLevel.objects.filter(truck=assignment.truck_id)
    # A gauge shows a rise only once it has lasted, which may be after the truck has left full.
    rises = levels.filter(refill=True, at__gt=assignment.leaves_at).exclude(
        source=Source.SENSOR, at__lte=assignment.leaves_at + gauge.WINDOW
    )
    if assignment.finished_at:
        rises = rises.filter(at__lte=assignment.finished_at)
    sources = dict(rises.values_list("at", "source"))
    for times in split_by_gap(sources, gap=REFILL_SPAN):
        first, last = times[0], times[-1]
        known = _refills_of(assignment).filter(
            at__gte=first - SAME_STOP, started_at__lte=last + LOOK_BACK
        )
        low, high = _lowest_and_highest(assignment.truck, first, last)
        refill = known.first() or Refill(
            cycle_id=assignment.cycle_id,
            truck_id=assignment.truck_id,
            water_point=_point_near(assignment.truck_id, first),
            started_at=first,
        )
        refill.at = refill.at if refill.pk and refill.evidence != Refill.Evidence.GAUGE else last
        refill.litres = round(high - low)
        gauged = Source.SENSOR in map(sources.get, times)
        refill.evidence = Refill.Evidence.GAUGE if gauged else Refill.Evidence.TAP
        refill.save()


def _lowest_and_highest(truck: Truck, first: datetime, last: datetime) -> tuple[float, float]:
    """The level before a rise that showed from `first` to `last`, and after it."""
    levels = truck.tank_levels.order_by("at", "pk").values_list(*Level._fields)
    since = first - REFILL_SPAN - gauge.WINDOW
    rows = [
        *levels.filter(at__lt=since).reverse()[:1],
        *levels.filter(at__range=(since, last + REFILL_SPAN)),
    ]
    steady = list(steady_levels(map(Level._make, rows), truck.tank_litres))
    before = [(level.at, litres) for level, litres in steady if level.at < first]
    lows = [litres for at, litres in before if at >= first - REFILL_SPAN or at == before[-1][0]]
    high = max((litres for level, litres in steady if level.at >= first), default=truck.tank_litres)
    return min(lows, default=0), high


def record_from_sheet(assignment: Assignment, stop: RefillStop, at: datetime) -> None:
    """A signed-off sheet shows spraying after this refill, so it is taken to be as planned."""
    _refills_of(assignment).create(
        cycle_id=assignment.cycle_id,
        truck_id=assignment.truck_id,
        water_point=WaterPoint.objects.filter(pk=stop.planned.point).first(),
        started_at=at,
        at=at,
        litres=round(stop.planned.litres),
        evidence=Refill.Evidence.SHEET,
    )


def confirm_stop(truck: Truck, at: datetime) -> None:
    """The driver has tapped Refilled, after a stop that was already taken for a refill."""
    _stops_around(truck, at).update(evidence=Refill.Evidence.TAP)


def withdraw_stop(truck: Truck, point_id: int, at: datetime) -> None:
    """The driver has found no water where a stop was taken for a refill."""
    for refill in _stops_around(truck, at).filter(water_point=point_id):
        truck.tank_levels.filter(source=Source.STOP, at=refill.at).delete()
        refill.delete()


def reopen_dry_stop(assignment: Assignment) -> None:
    """Count a refill as still to make if the truck stands at it and its point has closed.

    A tablet that was offline sends its pings before its taps, so the wait has passed for a refill.
    """
    stops = followed_track(assignment).refills
    made = [stop for stop in stops if stop.position <= assignment.refilled_to]
    if made and abs(assignment.position - made[-1].position) <= GONE_M:
        dry = WaterPoint.objects.filter(pk=made[-1].planned.point, open=False)
        if dry.exists():
            assignment.refilled_to = made[-2].position if len(made) > 1 else 0


def _stops_around(truck: Truck, at: datetime) -> QuerySet[Refill]:
    stops = Refill.objects.filter(truck=truck, evidence=Refill.Evidence.STOP)
    return stops.filter(started_at__lte=at + LOOK_BACK, at__gte=at - SAME_STOP)


def _refills_of(assignment: Assignment) -> QuerySet[Refill]:
    return Refill.objects.filter(cycle=assignment.cycle_id, truck=assignment.truck_id)


def _stay_at(assignment: Assignment, stop: RefillStop, since: datetime) -> Stay | None:
    """The first stay that is long enough for a refill, or else the latest."""
    pings = Ping.objects.filter(truck=assignment.truck_id, at__gt=max(since, assignment.leaves_at))
    places = stop.planned.place, followed_track(assignment).point(stop.position)
    # A route may come back to a water point, and the stay that made the last refill is used up.
    used = _refills_of(assignment).aggregate(at=Max("at"))["at"]
    stays = [
        stay
        for stay in stays_at(places, list(pings.order_by("at")))
        if used is None or stay.started_at > used or _being_gauged(assignment, stay, used)
    ]
    return next((stay for stay in stays if _long_enough(stay, stop)), stays[-1] if stays else None)


def _being_gauged(assignment: Assignment, stay: Stay, rose_at: datetime) -> bool:
    """The gauge shows a rise while the tank still fills, which does not yet end the stop."""
    levels = assignment.truck.tank_levels.filter(at__gte=stay.started_at)
    rising = levels.filter(source=Source.SENSOR, refill=True, at=rose_at)
    fresh = (
        rose_at <= stay.ended_at + gauge.WINDOW and not levels.filter(source=Source.STOP).exists()
    )
    return fresh and rising.exists()


def _long_enough(stay: Stay, stop: RefillStop) -> bool:
    return stay.seconds >= max(LEAST_STOP_S, stop.planned.seconds / 2)


def _measured_full(assignment: Assignment, since: datetime) -> bool:
    """Whether the driver has lately said that the tank is full, or the gauge keeps showing it."""
    levels = assignment.truck.tank_levels.filter(at__gt=since, source__in=MEASURED)
    rows = map(Level._make, levels.order_by("at", "pk").values_list(*Level._fields))
    steady = [litres for _level, litres in steady_levels(rows, assignment.truck.tank_litres)]
    return bool(steady) and steady[-1] >= FULL_SHARE * assignment.truck.tank_litres


def _fill_from(stay: Stay, assignment: Assignment, stop: RefillStop) -> bool:
    """Take a stop for a refill, unless there is better evidence. True if the truck has filled."""
    truck, span = assignment.truck, (stay.started_at - LOOK_BACK, stay.ended_at + LOOK_BACK)
    if Tap.objects.filter(truck=truck, kind=Tap.Kind.NO_WATER, at__range=span).exists():
        return False
    levels = truck.tank_levels.filter(at__gte=stay.started_at)
    if levels.filter(source=Source.DRIVER, refill=True, at__lte=span[1]).exists():
        return stay.over or _measured_full(assignment, stay.started_at)
    point = WaterPoint.objects.filter(pk=stop.planned.point).first()
    # A point that has been closed may have had no water to give.
    if point is None or not (point.open or (point.found_dry_at or span[0]) > span[1]):
        return False
    held = level_before(assignment, stay.ended_at)
    litres = min(truck.tank_litres - held, stay.seconds / 60 * point.litres_per_minute)
    gauged = levels.filter(source=Source.SENSOR, at__lte=span[1], litres__gt=0).order_by("-at")
    if readings := list(gauged.values_list("litres", flat=True)[: gauge.LEAST_READINGS]):
        # The gauge takes minutes to be believed, so the stop stands in unless it clearly differs.
        if max(readings) < held + litres - gauge.SLOSH_SHARE * truck.tank_litres:
            if not stay.over:
                return False
            litres = max(0, max(readings) - held)
        litres = max(litres, min(readings) - held)
    _level, new = TankLevel.objects.get_or_create(
        truck=truck, at=stay.ended_at, source=Source.STOP, defaults={"litres": held + litres}
    )
    if new and litres >= (REFILL_SHARE * truck.tank_litres if readings else 1):
        levels.filter(source=Source.ESTIMATE, at__gte=stay.ended_at).delete()
        _refills_of(assignment).filter(at__gte=stay.started_at).delete()  # its start, by the gauge
        Refill.objects.create(
            cycle_id=assignment.cycle_id,
            truck=truck,
            water_point=point,
            started_at=stay.started_at,
            at=stay.ended_at,
            litres=round(litres),
            evidence=Refill.Evidence.GAUGE if readings else Refill.Evidence.STOP,
        )
    return True


def _point_near(truck_id: int, at: datetime) -> WaterPoint | None:
    """The water point at which the truck last stood, up to that time."""
    pings = Ping.objects.filter(truck=truck_id, at__range=(at - REFILL_SPAN, at)).order_by("-at")
    places = pings.values_list("lon", "lat")
    # It may have driven off by the time that the gauge is believed.
    if (place := places.filter(speed__lt=MOVING).first() or places.first()) is None:
        return None
    west, south = shifted(place, -DEPOT_REACH_M, -DEPOT_REACH_M)
    east, north = shifted(place, DEPOT_REACH_M, DEPOT_REACH_M)
    near = WaterPoint.objects.filter(lon__range=(west, east), lat__range=(south, north))
    point = min(near, key=lambda point: distance(place, (point.lon, point.lat)), default=None)
    if point and not point.depot_id and distance(place, (point.lon, point.lat)) > GONE_M + NEAR_M:
        return None
    return point
