"""These take another path on PostgreSQL, so CI runs them on both databases."""

from datetime import UTC, datetime, timedelta

import pytest

from common.db import id_list
from common.db.prepared import prepared, save_all
from fleet.models import TankLevel, Truck, TruckState

NOON = datetime(2026, 5, 4, 12, 0, 0, 123456, tzinfo=UTC)
AWKWARD = '川A "%s" \'; \\ %'


@prepared
def latest_levels(truck_id, since):
    levels = TankLevel.objects.filter(truck=truck_id, at__gte=since).exclude(source="estimate")
    return levels.select_related("truck").order_by("-at")[:2]


@prepared
def with_plate(plate):
    return Truck.objects.select_for_update().filter(plate=plate).values_list("pk", flat=True)


@pytest.fixture
def other(truck):
    return Truck.objects.create(plate=AWKWARD, depot=truck.depot, tank_litres=4000)


def level(truck, minutes, litres, source="sensor"):
    return TankLevel(
        truck=truck, at=NOON + timedelta(minutes=minutes), litres=litres, source=source
    )


def test_each_call_gets_its_own_rows_in_order(truck, other):
    TankLevel.objects.bulk_create(
        [level(truck, 0, 900), level(truck, 2, 700), level(truck, 1, 800)]
    )
    TankLevel.objects.bulk_create([level(other, 0, 50), level(other, 1, 40, "estimate")])
    late = NOON + timedelta(microseconds=1)

    found = latest_levels.each([(other.pk, NOON), (other.pk, late), (truck.pk, NOON)])

    assert [[row.litres for row in rows] for rows in found] == [[50], [], [700, 800]]
    assert (found[0][0].at, found[0][0].truck.plate) == (NOON, AWKWARD)
    assert latest_levels(truck.pk, NOON) == found[2]
    assert latest_levels.first(other.pk, late) is None
    assert latest_levels.each([]) == []


def test_text_stays_text(truck, other):
    assert with_plate.each([(AWKWARD,), ("%",), ("T1",)]) == [[other.pk], [], [truck.pk]]
    assert with_plate(AWKWARD) == [other.pk]
    assert not Truck.objects.filter(pk__in=id_list([]))


@pytest.mark.parametrize("count", [1, 2])
def test_saving_writes_the_given_rows_but_for_the_named_fields(truck, other, count):
    states = [
        TruckState.objects.create(truck=each, at=NOON, lat=1, lon=2, heading=3)
        for each in (truck, other)
    ]
    for state in states:
        state.lat, state.heading, state.doubts = 9, None, [(1.5, 2, 3)]

    save_all(states[:count], but=["lat"])

    stored = TruckState.objects.order_by("pk").values_list("lat", "heading", "doubts")
    assert list(stored) == [(1, None, [[1.5, 2, 3]])] * count + [(1, 3, [])] * (2 - count)
