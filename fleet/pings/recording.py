"""Stores what a device reports. Every truck comes through here every few seconds."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet

from common import clock
from common.clock import split_by_gap
from common.db.prepared import insert_all, prepared, save_all
from common.geo.coordinates import to_wgs84
from fleet.models import Device, Discard, Ping, TankLevel, Truck, TruckState
from fleet.pings.jumps import TOP_SPEED, Spot, Track
from fleet.pings.protocols import Reading
from fleet.tanks import announce_telemetry, store_levels, tank_can_hold

Reason = Discard.Reason
Discards = defaultdict[str, list[Reading]]
CLOCK_SKEW = timedelta(minutes=2)
WORST_ACCURACY_METRES = 200
NEIGHBOURS_WITHIN = timedelta(minutes=1)
FRESH_FOR = timedelta(seconds=30)
# For one backlog, however it is spread. On SQLite every other truck waits for them.
MOST_QUERIES = 20
METRES_A_SECOND: dict[str, float] = {
    Device.SpeedUnit.KNOTS: 1852 / 3600,
    Device.SpeedUnit.KMH: 1000 / 3600,
    Device.SpeedUnit.MPS: 1,
}


class Receipt(NamedTuple):
    """What became of the pings in one delivery."""

    stored: int
    duplicates: int
    discarded: int


class Delivery(NamedTuple):
    device: Device
    readings: Sequence[Reading]


def record_pings(*, device: Device, readings: Sequence[Reading]) -> Receipt:
    """Store each usable fix and tank level once, and note why the rest was discarded.

    The truck's state moves only to a fix that is newer than it and within reach of it.
    """
    return record_deliveries([Delivery(device, readings)])[0]


def record_deliveries(deliveries: Sequence[Delivery]) -> list[Receipt]:
    """`record_pings` for several trucks in one transaction. No two may be of the same truck."""
    now = clock.now()
    screened = [_Screened(*delivery, now) for delivery in deliveries]
    with transaction.atomic():
        _store_fixes([each for each in screened if each.fixes], now)
        changed = [
            each.device.truck_id
            for each in screened
            if store_levels(each.device.truck, each.levels, TankLevel.Source.SENSOR) or each.new
        ]
        Discard.objects.bulk_create(discard for each in screened for discard in each.discarded(now))
        if changed:
            announce_telemetry(changed)
    return [each.receipt() for each in screened]


class _Screened:
    """One delivery, sorted into what can be used and what cannot."""

    def __init__(self, device: Device, readings: Sequence[Reading], now: datetime) -> None:
        self.device, self.offered = device, sum(not reading.heartbeat for reading in readings)
        self.discards: Discards = defaultdict(list)
        self.fixes = _usable_fixes(device, readings, now, self.discards)
        self.levels = _usable_levels(device, readings, now, self.discards)
        self.new: list[Ping] = []

    def discarded(self, now: datetime) -> list[Discard]:
        noted = {"device": self.device, "received_at": now}
        return [
            Discard(**noted, reason=reason, pings=len(readings), example=_shown(readings[0]))
            for reason, readings in self.discards.items()
        ]

    def receipt(self) -> Receipt:
        jumps = len(self.discards.get(Reason.JUMP, ()))
        return Receipt(
            stored=len(self.new),
            duplicates=len(self.fixes) - len(self.new) - jumps,
            discarded=self.offered - len(self.fixes) + jumps,
        )


def _usable_fixes(
    device: Device, readings: Sequence[Reading], now: datetime, discards: Discards
) -> list[tuple[Ping, Reading]]:
    fixes = []
    for reading in readings:
        if reading.heartbeat:
            continue
        if reason := _fault_of_place(reading) or _fault_of_time(reading.at, now):
            discards[reason].append(reading)
        else:
            fixes.append((_as_ping(device, reading), reading))
    return sorted(fixes, key=lambda fix: fix[0].at)


def _fault_of_time(at: datetime | None, now: datetime) -> str | None:
    if at is None:
        return Reason.UNREADABLE
    if at - now > CLOCK_SKEW:
        return Reason.FUTURE
    return Reason.TOO_OLD if (now - at).days >= settings.PING_DAYS else None


def _fault_of_place(reading: Reading) -> str | None:
    lat, lon = reading.lat, reading.lon
    if lat is None or lon is None or abs(lat) > 90 or abs(lon) > 180:
        return Reason.UNREADABLE
    if not reading.valid or abs(lat) + abs(lon) < 0.02:
        return Reason.NO_FIX
    return Reason.INACCURATE if (reading.accuracy or 0) > WORST_ACCURACY_METRES else None


def _as_ping(device: Device, reading: Reading) -> Ping:
    assert reading.at is not None
    lon, lat = to_wgs84(reading.lon or 0, reading.lat or 0, device.coordinate_system)
    unit = METRES_A_SECOND.get(device.speed_unit) or METRES_A_SECOND[reading.speed_unit]
    return Ping(
        device_id=device.pk,
        truck_id=device.truck_id,
        at=reading.at,
        lat=lat,
        lon=lon,
        speed=None if reading.speed is None else _known(reading.speed * unit, 2 * TOP_SPEED),
        heading=_known(reading.heading, 360),
        accuracy=_known(reading.accuracy, WORST_ACCURACY_METRES),
        spraying=reading.spraying,
        revision=reading.revision,
    )


def _known(value: float | None, most: float) -> float | None:
    """Devices say "unknown" with a negative or absurd number."""
    return value if value is not None and 0 <= value <= most else None


def _usable_levels(
    device: Device, readings: Sequence[Reading], now: datetime, discards: Discards
) -> dict[datetime, float]:
    """A tank's level counts even where the position does not."""
    percent = device.tank_unit == Device.TankUnit.PERCENT
    levels: dict[datetime, float] = {}
    for reading in readings:
        if reading.tank is None:
            continue
        at = reading.tank_at or reading.at
        litres = reading.tank * device.truck.tank_litres / 100 if percent else reading.tank
        if reason := _fault_of_time(at, now):
            if reading.heartbeat or at != reading.at:
                discards[reason].append(reading)
        elif not tank_can_hold(device.truck, litres):
            discards[Reason.TANK].append(reading)
        elif at:
            levels.setdefault(at, litres)
    return levels


def _store_fixes(deliveries: list[_Screened], now: datetime) -> None:
    states = _locked_states(sorted(each.device.truck_id for each in deliveries))
    for each in deliveries:
        state = states.get(each.device.truck_id)
        doubts, new = _admit(each, state), each.new
        changes: dict[str, object] = {"doubts": doubts}
        if new and (state is None or new[-1].at > state.at):
            changes |= {f: getattr(new[-1], f) for f in ("at", "lat", "lon", "heading", "spraying")}
        # A truck with no state may have ended a cycle unheard, so only a fresh ping is in time.
        judged = max(state.at, state.closed_until or state.at) if state else now - FRESH_FOR
        if new and new[0].at <= judged:
            earlier = state and state.late_since
            changes["late_since"] = min(new[0].at, earlier or new[0].at)
            changes["late_deliveries"] = state.late_deliveries + 1 if state else 1
        if state:
            vars(state).update(changes)
        else:
            TruckState.objects.create(truck_id=each.device.truck_id, **changes)
    insert_all([ping for each in deliveries for ping in each.new])
    save_all(list(states.values()))


def _admit(delivery: _Screened, state: TruckState | None) -> list[Spot]:
    """Pick the fixes that are new and no jumps. Returns the jumps that are still in doubt."""
    late = [ping.at for ping, _reading in delivery.fixes if state and ping.at <= state.at]
    known, seen = _stored_near(delivery.device, late)
    if state:
        known.append((state.at.timestamp(), state.lon, state.lat))
    track = Track(known, state.doubts if state else [])
    for ping, reading in delivery.fixes:
        if ping.at in seen:
            continue
        if track.admit((ping.at.timestamp(), ping.lon, ping.lat)):
            seen.add(ping.at)
            delivery.new.append(ping)
        else:
            delivery.discards[Reason.JUMP].append(reading)
    return track.doubts


def _locked_states(truck_ids: list[int]) -> dict[int, TruckState]:
    """A tablet and a tracker may report at once; the locks make them take turns."""
    found = _lock_state.each([(truck_id,) for truck_id in truck_ids])
    states = {state.pk: state for rows in found for state in rows}
    for truck_id in truck_ids:
        if truck_id not in states:
            Truck.objects.select_for_update(no_key=True).get(pk=truck_id)
            states.update((truck_id, state) for state in _lock_state(truck_id))
    return states


@prepared
def _lock_state(truck_id: int) -> QuerySet[TruckState]:
    return TruckState.objects.select_for_update().filter(pk=truck_id)


def _stored_near(device: Device, times: list[datetime]) -> tuple[list[Spot], set[datetime]]:
    """The truck's positions around those times, and when this device has reported already."""
    spots, seen = [], set()
    whole = times[-1] - times[0] if times else timedelta()
    for burst in split_by_gap(times, gap=max(2 * NEIGHBOURS_WITHIN, whole / MOST_QUERIES)):
        near = Ping.objects.filter(
            truck_id=device.truck_id,
            at__range=(burst[0] - NEIGHBOURS_WITHIN, burst[-1] + NEIGHBOURS_WITHIN),
        )
        for device_id, at, lon, lat in near.values_list("device_id", "at", "lon", "lat"):
            spots.append((at.timestamp(), lon, lat))
            if device_id == device.pk:
                seen.add(at)
    return spots, seen


def _shown(reading: Reading) -> str:
    at = reading.at.isoformat(timespec="seconds") if reading.at else "?"
    lat, lon = ("?" if part is None else f"{part:.8g}" for part in (reading.lat, reading.lon))
    extras = {"accuracy": reading.accuracy, "tank": reading.tank}
    given = (f" {name}={value:g}" for name, value in extras.items() if value is not None)
    return f"at={at} lat={lat} lon={lon}" + "".join(given)
