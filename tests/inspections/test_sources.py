"""Traffic, patrols and drivers, and how their alerts merge."""

import uuid
from datetime import timedelta

import httpx
import pytest

from dustline.simulator import sensors as demo
from fleet.access.tokens import add_device
from inspections.models import Alert, Detection, Sensor, TrafficCount
from inspections.reports.picking import pick_links
from tests.inspections.callers import Caller

QUARTER = timedelta(minutes=15)


@pytest.fixture
def count(source, noon):
    feed = source("traffic")

    def post(vehicles, days_ago=0):
        """Quarter-hourly, ending at noon."""
        first = noon - timedelta(days=days_ago) - QUARTER * (len(vehicles) - 1)
        counts = [
            {"site": "Gate", **feed.place(1, 1), "at": first + QUARTER * n, "heavy_vehicles": heavy}
            for n, heavy in enumerate(vehicles)
        ]
        return feed.send("traffic-counts", {"counts": counts}).json()

    return post


def test_surge_over_the_usual_level_is_one_alert(count):
    assert count([10, 12, 11, 10, 40, 50, 45])["detections"] == 1
    assert str(Alert.objects.get().detections.get()) == "200 heavy vehicles an hour, usually 42"
    assert count([10, 12, 11, 10, 40, 50, 45])["duplicates"] == 7


@pytest.mark.parametrize("vehicles", [[90], [90, 95, 92, 120], [1, 1, 1, 5]])
def test_no_surge_with_no_history_on_a_busy_road_or_from_a_handful(count, vehicles):
    assert count(vehicles)["stored"] == len(vehicles)
    assert not Alert.objects.exists()


def test_daily_rush_is_no_surge_once_it_is_known(count):
    day = [5] * 12 + [60] * 4
    for days_ago in (3, 2, 1):
        count(day, days_ago)

    assert count([60])["detections"] == 0
    assert not Alert.objects.open().exists()


def test_new_site_must_say_where_it_is(source):
    answer = source("traffic").send("traffic-counts", {"site": "Gate", "heavy_vehicles": 3})

    assert answer.json() == {"detail": "The site “Gate” is new, so give its lat and lon."}
    assert not TrafficCount.objects.exists()


def test_patrols_sighting_counts_once(patrol):
    sighting = {"id": str(uuid.uuid4()), **patrol.place(1.5, 1), "note": "Sand"}
    receipts = [patrol.send("sightings", sighting).json() for _resent in range(2)]

    assert [(one["stored"], one["duplicates"]) for one in receipts] == [(1, 0), (0, 1)]
    assert (Alert.objects.get().street, Detection.objects.get().note) == ("Row 1", "Sand")


def test_mobile_reading_must_be_high_and_above_the_haze(patrol, source, add_sensor):
    add_sensor("A", 4, 4)
    source("sensor").send("readings", {"sensor": "A", "pm10": 140})

    raised = [patrol.at("sightings", 1, 1, pm10=pm10).json() for pm10 in (-5, 90, 200, 400)]
    assert [receipt["detections"] for receipt in raised] == [0, 0, 0, 1]


def test_keys_coordinate_system_is_converted(source):
    sighting = {"id": str(uuid.uuid4()), "lat": 31.228067, "lon": 121.474535}
    source("patrol", coordinate_system="gcj02").send("sightings", sighting)

    assert Alert.objects.get().point == pytest.approx((121.47, 31.23), abs=1e-5)


def test_driver_flags_dust_with_one_tap(town):
    tablet = Caller(add_device(truck=town.trucks[0])[1], town)
    viewer = Caller(add_device(truck=town.trucks[0], kind="viewer")[1], town)
    flag = {"id": str(uuid.uuid4()), **tablet.place(1, 1)}

    assert [one.send("dust-flags", flag).status_code for one in (viewer, tablet, tablet)] == [
        403,
        201,
        200,
    ]
    assert str(Detection.objects.get()) == "Dust seen from T1"


@pytest.mark.parametrize(("x", "minutes", "alerts"), [(1.7, 59, 1), (1.8, 0, 2), (1, 61, 2)])
def test_alerts_merge_within_150_metres_and_an_hour(patrol, wait, x, minutes, alerts):
    patrol.at("sightings", 1, 1)
    wait(minutes=minutes)
    patrol.at("sightings", x, 1)

    assert Alert.objects.count() == alerts


def test_dust_seen_again_needs_a_visit_after_nothing_here_but_not_while_a_truck_comes(
    patrol, phone
):
    phone.duty(1, 1)
    patrol.at("sightings", 1, 1)
    phone.report(1, 1, alert=phone.alerts()[0]["id"], outcome="nothing")
    patrol.at("sightings", 1, 1)
    phone.report(1, 1, alert=phone.alerts()[0]["id"])
    patrol.at("sightings", 1, 1)

    assert [alert.detections.count() for alert in Alert.objects.order_by("pk")] == [1, 2]


def test_demo_sensors_alert_the_inspector_at_once_to_dust_that_needs_a_truck(
    town, inspector, phone, client, noon, wait
):
    def serve(request):
        answer = client.generic(
            "POST",
            request.url.path,
            request.content,
            "application/json",
            headers={"Authorization": request.headers["Authorization"]},
        )
        return httpx.Response(answer.status_code)

    sensors = demo.set_up(zone=town.zone, inspector=inspector)
    api = httpx.Client(base_url="http://testserver", transport=httpx.MockTransport(serve))
    alerts = []
    for minute in range(5):
        sensors.post_readings(api, noon + timedelta(minutes=minute))
        alerts.append(len(phone.alerts()))
        wait(minutes=1)

    assert alerts == [1] * 5
    assert not pick_links(lon=Alert.objects.get().lon, lat=Alert.objects.get().lat)[0].demanded
    assert Sensor.objects.filter(health="working").count() == 6
