import random
from datetime import UTC, datetime, timedelta
from itertools import cycle

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from common.geo.geometry import offset
from fleet.access.tokens import add_device, revoke_device
from fleet.events import pings_stored
from fleet.models import Device, Discard, Truck, TruckState

TEN = datetime(2026, 5, 4, 10, tzinfo=UTC)


def metres_east(truck):
    state = TruckState.objects.get(truck=truck)
    return round(offset((104.05, 30.63), (state.lon, state.lat))[0])


def after(seconds):
    return (TEN + timedelta(seconds=seconds)).isoformat()


def test_a_batch_sent_twice_is_stored_once(tracker, truck):
    batch = {"pings": [tracker.ping("10:00:10", 50), tracker.ping("10:00:00", revision=4)] * 2}

    assert tracker.post(batch).json() == {"stored": 2, "duplicates": 2, "discarded": 0}
    assert tracker.post(batch).json() == {"stored": 0, "duplicates": 4, "discarded": 0}
    assert list(truck.pings.order_by("at").values_list("revision", flat=True)) == [4, None]
    assert metres_east(truck) == 50


def test_a_late_ping_is_kept_and_does_not_move_the_truck(tracker, truck):
    tracker.send("10:05", 900)

    assert tracker.send("10:00")["stored"] == 1
    assert metres_east(truck) == 900


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"at": "2031-05-04T10:00:00Z"}, "future"),
        ({"at": (TEN - timedelta(days=7168)).isoformat()}, "too_old"),
        ({"lat": 0, "lon": 0}, "no_fix"),
        ({"lat": 104.05, "lon": 30.63}, "unreadable"),
        ({"lat": "NaN"}, "unreadable"),
        ({"lon": 10**400}, "unreadable"),
        ({"at": "0001-01-01T00:00:00+14:00"}, "unreadable"),
        ({"at": None}, "unreadable"),
        ({"accuracy": 1500}, "inaccurate"),
    ],
)
def test_an_unusable_ping_is_noted_and_the_queue_moves_on(tracker, truck, fault, reason):
    answer = tracker.post({"pings": [tracker.ping("10:01") | fault, tracker.ping("10:00", 70)]})

    assert answer.json() == {"stored": 1, "duplicates": 0, "discarded": 1}
    assert metres_east(truck) == 70
    assert list(Discard.objects.values_list("reason", "pings")) == [(reason, 1)]


def test_a_jump_is_discarded_however_often_it_is_sent(tracker, truck):
    tracker.send("10:00:00")

    assert [tracker.send("10:00:05", 5000)["discarded"] for _ in range(4)] == [1] * 4
    assert metres_east(truck) == 0
    assert tracker.send("10:00:10", 40)["stored"] == 1


def test_jumps_between_good_pings_never_add_up(tracker, truck):
    tracker.post({"pings": [tracker.ping(after(10 * n), 10 * n) for n in range(6)]})
    late = [tracker.ping(after(10 * n + 5), 9000) for n in range(5)]

    assert tracker.post({"pings": late}).json()["discarded"] == 5
    assert truck.pings.count() == 6


def test_a_wrong_first_fix_is_outvoted(tracker, truck):
    tracker.send("10:00:00", 60_000)

    assert [tracker.send(after(5 * n), 10 * n)["stored"] for n in (1, 2, 3, 4)] == [0, 0, 1, 1]
    assert metres_east(truck) == 40


def test_noise_is_no_jump(tracker):
    noise = random.Random(1)
    pings = [tracker.ping(after(n), 8 * n + noise.gauss(0, 15)) for n in range(1000)]

    assert tracker.post({"pings": pings}).json()["stored"] == 1000


def test_a_tablet_and_a_tracker_may_report_the_same_instant(make_tracker):
    assert [make_tracker().send("10:00")["stored"] for _ in range(2)] == [1, 1]


def test_news_goes_up_after_commit(tracker, truck, django_capture_on_commit_callbacks):
    heard = []

    def listen(truck_ids, **signal):
        heard.extend(truck_ids)

    pings_stored.connect(listen)
    with django_capture_on_commit_callbacks(execute=True):
        tracker.send("10:00")
        tracker.send("10:00")
        assert heard == []
    pings_stored.disconnect(listen)

    assert heard == [truck.pk]


def test_a_ping_takes_few_queries_and_a_batch_no_more(tracker):
    tracker.send("09:59")

    for first, count in [(0, 1), (1, 40)]:
        with CaptureQueriesContext(connection) as queries:
            tracker.post({"pings": [tracker.ping(after(first + n)) for n in range(count)]})
        # The device, the simulated clock, the state, the pings and the state again.
        assert sum("SAVEPOINT" not in str(query["sql"]) for query in queries) == 5


def test_a_large_batch_is_stored_as_its_pings_would_be_one_by_one(make_tracker):
    together, singly = make_tracker(), make_tracker()
    known = {"speed": 2.5, "heading": 90, "accuracy": 7.25, "spraying": True, "revision": 3}
    extras = cycle([known, {}, {"spraying": False}])
    pings = [together.ping(after(n + 0.125), 3 * n, **next(extras)) for n in range(20)]

    answer = together.post({"pings": pings})
    for ping in pings:
        singly.post(ping)

    assert answer.json() == {"stored": 20, "duplicates": 0, "discarded": 0}
    columns = ["truck", "at", "lat", "lon", *known]
    stored = list(together.device.pings.order_by("at").values(*columns))
    assert stored == list(singly.device.pings.order_by("at").values(*columns))
    assert known.items() <= stored[0].items()
    assert [ping["spraying"] for ping in stored[:3]] == [True, None, False]


def test_a_device_moved_to_another_truck_may_send_a_large_batch_again(tracker, truck):
    pings = [tracker.ping(after(n), 3 * n) for n in range(25)]
    tracker.post({"pings": pings[2:20]})
    other = Truck.objects.create(plate="T2", depot=truck.depot, tank_litres=8000)
    Device.objects.update(truck=other)

    assert tracker.post({"pings": pings}).status_code == 200

    plates = list(tracker.device.pings.order_by("at").values_list("truck__plate", flat=True))
    assert plates == ["T2"] * 2 + ["T1"] * 18 + ["T2"] * 5
    assert metres_east(truck) == 3 * 19
    assert metres_east(other) == 3 * 24


@pytest.mark.parametrize("body", [[], "ping", {"pings": 3}, {"pings": [{}] * 5001}])
def test_a_body_that_is_no_batch_is_refused(tracker, body):
    answer = tracker.post(body)

    assert answer.status_code == 400
    assert "Send" in answer.json()["detail"]


def test_only_a_device_on_the_truck_may_post(tracker, truck, client, api):
    _viewer, secret = add_device(truck=truck, kind=Device.Kind.VIEWER)
    revoke_device(device=tracker.device)

    assert tracker.post(tracker.ping("10:00")).status_code == 401
    assert api.post("/api/v1/pings/").status_code == 401
    riding = client.post("/api/v1/pings/", headers={"Authorization": f"Bearer {secret}"})
    assert riding.status_code == 403


@pytest.mark.parametrize(("at", "late"), [("10:59:55", False), ("10:50:00", True)])
def test_a_trucks_first_ping_is_late_only_if_it_is_old(tracker, truck, at, late):
    tracker.send(at)

    assert (TruckState.objects.get(truck=truck).late_since is not None) == late


def test_a_backlog_spread_over_weeks_takes_few_queries(tracker, django_assert_max_num_queries):
    start = datetime(2026, 5, 4, 10, tzinfo=UTC)
    times = [(start - timedelta(minutes=15 * n)).isoformat() for n in range(5000)]
    pings = [tracker.ping(at, tank=4000 + n % 50) for n, at in enumerate(times)]

    # SQLite takes rows in batches.
    with django_assert_max_num_queries(200):
        assert tracker.post({"pings": pings}).json()["stored"] == 5000
