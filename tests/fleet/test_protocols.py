import logging
import random
import re
from datetime import UTC, datetime
from html import escape, unescape

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from rest_framework.test import APIClient

from dustline.desk.board.state import board_state
from fleet.access.tokens import revoke_device, revoke_traccar_server, save_with_secret
from fleet.admin.base import qr_code
from fleet.models import Device, Discard, TraccarServer
from fleet.pings.speed_units import check_speed_units

TEN = datetime(2026, 5, 4, 10, tzinfo=UTC)
PLACE = "lat=30.63&lon=104.05"


def osmand_json(secret, **location):
    return {"device_id": secret, "location": {"timestamp": "2026-05-04T10:00:00.000Z", **location}}


def forward(name="8613", **position):
    usual = {"id": 0, "fixTime": TEN.isoformat(), "latitude": 30.63, "longitude": 104.05}
    return {"position": usual | position, "device": {"uniqueId": name}}


@pytest.fixture
def traccar(make_tracker):
    make_tracker(traccar_id="8613")
    secret = save_with_secret(TraccarServer(name="Traccar"))
    client = APIClient(headers={"Authorization": f"Bearer {secret}"})
    return lambda body: client.post("/api/v1/traccar/", body, format="json")


@pytest.mark.parametrize(
    "timestamp",
    [
        "1777888800",
        "1777888800000",
        "2026-05-04T10:00:00Z",
        "2026-05-04T18:00:00+08:00",
        "2026-05-04T18:00:00.000+0800",
        "2026-05-04T18:00:00%2B08:00",
        "2026-05-04%2010:00:00",
    ],
)
def test_osmand_times(client, tracker, truck, timestamp):
    client.get(f"/osmand/?id={tracker.secret}&{PLACE}&timestamp={timestamp}")

    assert truck.pings.get().at == TEN


def test_a_time_with_no_offset_is_the_servers(client, tracker, truck, settings):
    settings.TIME_ZONE = "Asia/Shanghai"
    client.get(f"/osmand?id={tracker.secret}&{PLACE}&timestamp=2026-05-04+18:00:00")

    assert truck.pings.get().at == TEN


def test_the_form_with_all_its_fields(client, tracker, truck):
    form = f"deviceid={tracker.secret}&location=30.63,104.05&speed=10&bearing=90&accuracy=4"
    client.post(
        "/osmand/", f"{form}&spray=on&tank=500", content_type="application/x-www-form-urlencoded"
    )

    ping = truck.pings.get()
    assert (ping.at.hour, ping.lat, ping.lon) == (11, 30.63, 104.05)
    assert (ping.heading, ping.accuracy, ping.spraying) == (90, 4, True)
    assert ping.speed * 3.6 == pytest.approx(18.52)
    assert truck.current_litres() == 500


@pytest.mark.parametrize(("speed", "kmh"), [(10, 36), (-1, None)])
def test_json_speed_is_in_metres_a_second(client, tracker, truck, speed, kmh):
    coords = {"latitude": 30.63, "longitude": 104.05, "speed": speed}
    body = osmand_json(tracker.secret, coords=coords, extras={"spray": False})
    client.post("/osmand/", body, content_type="application/json")

    ping = truck.pings.get()
    assert (ping.speed and ping.speed * 3.6, ping.spraying) == (kmh, False)


def test_a_device_has_its_own_units_and_coordinates(client, make_tracker, truck):
    tracker = make_tracker(coordinate_system="gcj02", speed_unit="km/h", tank_unit="percent")
    client.get(f"/osmand/?id={tracker.secret}&lat=31.228067&lon=121.474535&speed=36&tank=25")

    ping = truck.pings.get()
    assert (ping.lat, ping.lon, ping.speed) == pytest.approx((31.23, 121.47, 10), abs=1e-6)
    assert truck.current_litres() == 2000


def test_heartbeats_are_no_discards_and_may_carry_a_level(client, tracker, truck):
    body = osmand_json(tracker.secret, extras={"tank": 300})
    assert client.post("/osmand/", body, content_type="application/json").status_code == 200
    assert client.get(f"/osmand/?id={tracker.secret}").status_code == 200

    assert (truck.pings.count(), Discard.objects.count(), truck.current_litres()) == (0, 0, 300)


@pytest.mark.parametrize("query", [f"{PLACE}&valid=false", "lat=x&lon=%00", f"{PLACE}&timestamp=x"])
def test_an_unusable_ping_gets_200_so_that_the_queue_moves_on(client, tracker, query):
    answer = client.get(f"/osmand/?id={tracker.secret}&{query}")

    assert (answer.status_code, answer.json()["discarded"], Discard.objects.count()) == (200, 1, 1)


def test_a_revoked_tracker_is_unknown(client, tracker):
    revoke_device(device=tracker.device)

    assert client.get(f"/osmand/?id={tracker.secret}&{PLACE}").status_code == 400
    body = osmand_json(tracker.secret)
    assert client.post("/osmand/", body, content_type="application/json").status_code == 404


def test_the_access_log_hides_the_secret(caplog):
    log = logging.getLogger("uvicorn.access")
    record = log.makeRecord(log.name, 20, "", 0, "%s %s", ("GET", "/osmand/?id=SECRET&lat=1"), None)

    assert log.filter(record)
    assert record.getMessage() == "GET /osmand/"


def test_a_traccar_heartbeat_dates_its_level_by_the_devices_time(traccar, truck):
    traccar(forward(speed=10, course=45, deviceTime=TEN.isoformat(), attributes={"tank": 900}))
    again = traccar(forward(deviceTime="2026-05-04T10:20:00+00:00", attributes={"tank": 700}))

    assert again.json() == {"stored": 0, "duplicates": 1, "discarded": 0}
    assert truck.pings.get().speed * 3.6 == pytest.approx(18.52)
    assert [(level.at.minute, level.litres) for level in truck.tank_levels.order_by("at")] == [
        (0, 900),
        (20, 700),
    ]


def test_traccar_needs_a_known_tracker_and_a_live_secret(traccar, tracker):
    TraccarServer.objects.update(accepts_unknown=False)
    assert traccar(forward("other")).status_code == 404
    assert traccar(forward("")).status_code == 400
    assert tracker.client.post("/api/v1/traccar/", forward(), format="json").status_code == 401
    revoke_traccar_server(server=TraccarServer.objects.get())
    assert traccar(forward()).status_code == 401


def test_an_unknown_vehicle_is_accepted_and_listed_until_it_is_adopted(
    traccar, truck, admin_client
):
    body = forward() | {"device": {"uniqueId": "8699", "name": "<b>Bus</b>"}}
    listed = "/admin/fleet/unknownvehicle/"

    assert (
        traccar(body).json()
        == traccar(body).json()
        == {"stored": 0, "duplicates": 0, "discarded": 1}
    )
    page = admin_client.get(listed).text
    assert "&lt;b&gt;Bus" in page
    link = unescape(re.search(r'href="([^"]*)">Give it a truck', page)[1])
    form = admin_client.get(link).context["adminform"].form
    admin_client.post(
        link, {field.name: field.value() or "" for field in form} | {"truck": truck.pk}
    )

    assert traccar(body).json()["stored"] == 1
    assert "8699" not in admin_client.get(listed).text


def test_traccar_clients_code_carries_its_secret_and_turns_gps_on(truck, admin_client):
    form = {"coordinate_system": "wgs84", "speed_unit": "usual", "tank_unit": "litres"}

    page = admin_client.post("/admin/fleet/device/add/", form | {"truck": truck.pk})

    secret = page.context["lines"][1][1]
    settings = f"http://testserver/osmand/?id={secret}&accuracy=highest&distance=0&interval=5"
    assert f'<img src="{escape(qr_code(settings))}"' in page.text


@pytest.mark.parametrize(("stated", "ratio"), [(5, None), (5 * 3.6, 3.6), (5 * 0.514, 0.5)])
def test_speeds_in_another_unit_are_noticed(tracker, admin_client, stated, ratio):
    noise = random.Random(1)
    times = ((n, f"10:{50 + n // 12}:{n % 12 * 5:02}") for n in range(100))
    tracker.post(
        {"pings": [tracker.ping(at, 25 * n + noise.gauss(0, 5), speed=stated) for n, at in times]}
    )

    check_speed_units()

    assert Device.objects.get().speed_ratio == pytest.approx(ratio, abs=0.15)
    assert ("trackers" in board_state()["decisions"]) == bool(ratio)
    doubted = {"speed_ratio__isnull": False, "revoked_at__isnull": True}
    page = admin_client.get("/admin/fleet/device/", doubted, follow=True)
    assert ("Check the speed unit" in page.text, page.redirect_chain) == (bool(ratio), [])


anything = st.one_of(
    st.sampled_from([30.63, 104.05, TEN.isoformat(), "inf", "9999-12-31T23:59:59-12:00", [], {}]),
    st.none() | st.booleans() | st.integers() | st.text(max_size=8),
    st.floats(allow_nan=False, allow_infinity=False),
)
FIELDS = ["at", "lat", "lon", "speed", "heading", "accuracy", "spraying", "tank", "revision"]


@settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
@given(st.dictionaries(st.sampled_from(FIELDS), anything, max_size=3))
def test_whatever_a_known_device_says_gets_200(client, tracker, traccar, truck, changes):
    ping = tracker.ping("10:00") | changes
    coords = ping | {"latitude": ping["lat"], "longitude": ping["lon"]}
    query = {name: str(value) for name, value in ping.items()}
    body = osmand_json(tracker.secret, timestamp=ping["at"], coords=coords, extras=ping)

    answers = [
        tracker.post(ping),
        traccar(forward(**coords, fixTime=ping["at"], attributes=ping)),
        client.get("/osmand/", query | {"id": tracker.secret, "timestamp": query["at"]}),
        client.post("/osmand/", body, content_type="application/json"),
    ]

    assert [answer.status_code for answer in answers] == [200] * 4
    assert not truck.pings.exclude(lat__range=(-90, 90), at__year=2026).exists()
    assert 0 <= truck.current_litres() <= 8000
