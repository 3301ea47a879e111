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


def gauge(tracker, litres, order=1):
    """A reading every 30 s from 10:00."""
    for n, tank in list(enumerate(litres))[::order]:
        tracker.send(f"10:{n // 2:02}:{n % 2 * 30:02}", tank=tank)


@pytest.mark.parametrize("order", [1, -1])
def test_a_refill_is_seen_once_whichever_reading_arrives_first(tracker, truck, order):
    gauge(tracker, [1000] * 8 + [7000] * 12, order)

    assert len(refills(truck)) == 1
    assert "10:04" <= refills(truck)[0] <= "10:06"


def test_a_slow_refill_is_seen(tracker, truck):
    gauge(tracker, [2000] * 6 + list(range(2000, 4000, 200)) + [4000] * 8)

    assert len(refills(truck)) == 1


@pytest.mark.parametrize(
    "litres",
    [
        [8000] * 8 + [0] + [8000] * 8,
        [7000 - 40 * n + 640 * (-1) ** n for n in range(60)],
        [7000 - 40 * n + 640 * (-1) ** (n // 3) for n in range(60)],
    ],
)
def test_a_restart_or_sloshing_is_no_refill(tracker, truck, litres):
    gauge(tracker, litres)

    assert refills(truck) == []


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
