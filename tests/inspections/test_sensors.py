"""With the default rules, dust is PM10 above 150 for 10 minutes. Readings are 5 minutes apart."""

import random
from datetime import timedelta

import pytest

from common import clock
from fleet.events import sweep
from inspections.detection.keys import revoke_key
from inspections.models import Alert, Detection, Reading, Rules, Sensor, SourceKey

STEP = timedelta(minutes=5)
LOST = object()
CLEAN = [40, 42, 41]


def series(name, values):
    """Ending now."""
    first = clock.now() - STEP * (len(values) - 1)
    return [
        {"sensor": name, "at": (first + STEP * index).isoformat(), "pm10": value}
        for index, value in enumerate(values)
        if value is not LOST
    ]


@pytest.fixture
def gateway(source, noon, add_sensor):
    add_sensor("A")
    return source("sensor")


@pytest.fixture
def post(gateway):
    def batch(**values):
        readings = [one for name, own in values.items() for one in series(name, own)]
        answer = gateway.send("readings", {"readings": readings})
        assert answer.status_code == 200, answer.content
        return answer.json()

    return batch


@pytest.mark.parametrize(
    ("values", "episodes"),
    [
        ([200, 210, 220], 1),
        ([200, 210], 0),
        ([150, 210, 220], 0),
        ([200, 210, 90, 200, 210], 0),
        ([200, 210, None, 200, 210], 0),
        ([200, 210, LOST, 200, 210], 0),
        ([200, 210, -3, 200, 210], 0),
        ([-200, -210, -220], 0),
        ([999] * 12, 0),
        ([400, 999, 999, 999], 1),
        (list(range(200, 220)), 1),
        ([200, 210, 220, 60, 200, 210, 220], 2),
    ],
)
def test_what_makes_an_episode(post, values, episodes):
    assert post(A=CLEAN + values)["detections"] == episodes
    assert Alert.objects.count() == min(episodes, 1)


def test_pm25_alone_raises_nothing(gateway):
    readings = [{**one, "pm25": 500 + one["pm10"]} for one in series("A", CLEAN)]
    gateway.send("readings", {"readings": readings})

    assert (Reading.objects.count(), Alert.objects.count()) == (3, 0)


def test_episode_stays_one_alert_even_after_the_inspector_found_nothing(gateway, phone, wait):
    phone.duty(1, 1)
    for number in range(30):
        gateway.send("readings", {"sensor": "A", "pm10": 200 + number})
        if number == 4:
            phone.report(1.5, 1, alert=phone.alerts()[0]["id"], outcome="nothing")
        wait(minutes=5)

    episode = Detection.objects.get()
    assert (episode.until - episode.at, episode.level) == (29 * STEP, 229)
    assert Alert.objects.get().state == "nothing"


@pytest.mark.parametrize("seed", range(3))
def test_readings_that_arrive_out_of_order_still_make_one_alert(gateway, seed):
    readings = series("A", [*CLEAN, 200, 210, 220, 230, 40])
    for reading in random.Random(seed).sample(readings * 2, 16):
        gateway.send("readings", reading)

    assert (Reading.objects.count(), Alert.objects.count()) == (8, 1)


def test_haze_over_the_whole_zone_is_not_road_dust(post, add_sensor):
    add_sensor("B", 3, 3), add_sensor("C", 0, 4)
    post(A=[200, 210, 220], B=[190, 180, 185], C=[170, 200, 210])

    assert not Alert.objects.exists()


def test_dust_stands_out_of_haze(post, add_sensor):
    add_sensor("B", 3, 3), add_sensor("C", 0, 4)
    post(A=[500, 510, 520], B=[190, 180, 185], C=[170, 200, 215])

    assert str(Detection.objects.get()) == "PM10 at 520 µg/m³, against 200 elsewhere"


def test_sensor_that_is_stuck_or_in_another_zone_hides_no_dust(post, add_sensor):
    add_sensor("Stuck", 3, 3), add_sensor("Far", 30, 30, threshold=5000)
    post(A=[200, 210, 220], Stuck=[999] * 8, Far=[900, 910, 920])

    assert Detection.objects.get().origin == "A"
    assert Sensor.objects.get(name="Stuck").health == "stuck"


def test_zone_rules_come_before_the_citys_and_a_sensors_own_before_both(post, town, add_sensor):
    Rules.objects.create(pm10_threshold=500)
    Rules.objects.create(zone=town.zone, pm10_threshold=50)
    add_sensor("Outside", 30, 30), add_sensor("Own", 60, 60, threshold=300)
    post(A=[60, 61, 62], Outside=[60, 61, 62], Own=[310, 320, 330])

    assert {one.origin for one in Detection.objects.all()} == {"A", "Own"}


def test_sensor_under_repair_raises_nothing(post):
    Sensor.objects.update(active=False)

    assert post(A=[200, 210, 220])["detections"] == 0


def test_silent_sensor_is_flagged_until_it_is_heard_again(post, wait):
    def health_after(minutes):
        wait(minutes=minutes)
        sweep.send(None)
        return Sensor.objects.get().health

    post(A=CLEAN)
    assert [health_after(29), health_after(2)] == ["working", "silent"]
    post(A=[None])
    assert health_after(1) == "silent"
    post(A=[44])
    assert health_after(1) == "working"


def test_old_backlog_sends_nobody_out_unless_the_dust_goes_on(gateway, phone):
    phone.duty(1, 1)
    readings = series("A", list(range(200, 272)))

    gateway.send("readings", {"readings": readings[:10]})
    assert (Alert.objects.get().state, phone.alerts()) == ("past", [])
    gateway.send("readings", {"readings": readings[10:]})
    assert (Alert.objects.count(), len(phone.alerts())) == (1, 1)


def test_batch_keeps_what_it_can_and_names_the_rest(gateway):
    good = series("A", [40])[0]
    bad = [
        {**good, "pm10": "NaN"},
        {**good, "sensor": "Z"},
        None,
        {**good, "at": "0001-01-01T00:00Z"},
    ]
    future = {**good, "at": "2036-01-01T00:00:00Z"}
    receipt = gateway.send("readings", {"readings": [good, good, *bad, future]}).json()

    assert (receipt["stored"], receipt["duplicates"], receipt["discarded"]) == (1, 1, 5)
    assert [problem["index"] for problem in receipt["problems"]] == [2, 3, 4, 5]
    assert receipt["problems"][1]["detail"] == "There is no sensor named “Z”."


@pytest.mark.parametrize(
    "body",
    [
        [],
        {"readings": 3},
        {"readings": [{}] * 10_001},
        {"sensor": "A\x00", "pm10": 1},
        {"sensor": "A", "pm10": 10**400},
        {"sensor": "A", "pm10": True},
        {"sensor": "A"},
    ],
    ids=range(7),
)
def test_unusable_body_is_refused(gateway, body):
    assert gateway.send("readings", body).status_code == 400


def test_key_tied_to_a_sensor_speaks_for_no_other(source, add_sensor):
    own = source("sensor", sensor=add_sensor("A"))
    add_sensor("B")

    assert own.send("readings", {"pm10": 40}).json()["stored"] == 1
    assert own.send("readings", {"sensor": "B", "pm10": 40}).status_code == 400


def test_key_is_hashed_holds_for_its_kind_and_ends_when_revoked(gateway, patrol, phone, client):
    reading, key = {"sensor": "A", "pm10": 40}, SourceKey.objects.get(kind="sensor")
    assert gateway.secret not in str(vars(key))
    assert patrol.send("readings", reading).status_code == 403
    assert phone.send("readings", reading).status_code == 401
    assert client.post("/api/v1/readings/").status_code == 401
    assert gateway.get("/api/v1/alerts/").status_code == 401

    revoke_key(key=key)
    assert gateway.send("readings", reading).status_code == 401
