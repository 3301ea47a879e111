from datetime import UTC, datetime

import pytest

from common.errors import BadInput
from fleet.models import Discard
from fleet.tanks import record_level


def refills(truck):
    levels = truck.tank_levels.filter(refill=True).order_by("at")
    return [f"{level.at:%H:%M}" for level in levels]


def record(truck, minute, litres, source):
    at = datetime(2026, 5, 4, 10, minute, tzinfo=UTC)
    record_level(truck=truck, litres=litres, at=at, source=source)


def test_a_late_ping_does_not_refill_the_tank(make_tracker, truck):
    tracker = make_tracker(tank_unit="percent")
    tracker.send("10:05", tank=20)
    tracker.send("10:00", tank=80)

    assert truck.tank_levels.count() == 2
    assert truck.current_litres() == 1600
    assert refills(truck) == []


@pytest.mark.parametrize("order", [1, -1])
def test_a_refill_is_seen_whichever_reading_arrives_first(tracker, truck, order):
    for at, tank in [("10:00", 1000), ("10:05", 7000)][::order]:
        tracker.send(at, tank=tank)

    assert refills(truck) == ["10:05"]


def test_a_slow_refill_is_seen_and_sloshing_is_not(tracker, truck):
    for minute, tank in enumerate([2000, 2400, 1700, 2300, 1800, 2300, 2700, 3100, 3300]):
        tracker.send(f"10:0{minute}", tank=tank)

    # 3,100 is the first to stand 15% of the tank (1,200) above the lowest, 1,700.
    assert refills(truck) == ["10:07"]


def test_only_a_measured_rise_is_a_refill(truck):
    record(truck, 0, 500, "estimate")
    record(truck, 1, 8000, "depot")
    record(truck, 2, 7900, "sensor")
    record(truck, 20, 1000, "estimate")
    record(truck, 50, 8000, "driver")
    record(truck, 50, 8000, "driver")

    assert refills(truck) == ["10:50"]
    assert truck.tank_levels.count() == 5


def test_an_impossible_level_is_noted_and_its_position_kept(tracker, truck):
    assert tracker.send("10:00", tank=65535)["stored"] == 1
    assert not truck.tank_levels.exists()
    assert Discard.objects.get().reason == "tank"


def test_a_level_counts_without_a_position(tracker, truck):
    tracker.send("10:00", lat=0, lon=0, tank=8300)

    assert truck.tank_levels.get().litres == 8000


@pytest.mark.parametrize("litres", [-1, 9000, float("nan")])
def test_a_driver_cannot_state_what_the_tank_cannot_hold(truck, litres):
    with pytest.raises(BadInput, match="T1 holds 0 to 8000 litres"):
        record(truck, 0, litres, "driver")
