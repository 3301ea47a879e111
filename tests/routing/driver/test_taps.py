import uuid

import pytest

from common.clock import now
from fleet.access.tokens import add_device
from routing.models import Link, Miss, Pass, Tap
from routing.network.steps import read_steps
from routing.progress.route_progress import followed_track


@pytest.fixture
def truck(town):
    town.start()
    return town.trucks[0]


@pytest.fixture
def tap(client, truck):
    headers = {"Authorization": f"Bearer {add_device(truck=truck)[1]}"}

    def send(kind, **more):
        body = {"id": str(uuid.uuid4()), "kind": kind, "at": now().isoformat(), **more}
        return client.post("/api/v1/taps/", body, "application/json", headers=headers)

    return send


def work(town, truck):
    return [step[0] for step in town.assignment(truck).work]


def test_a_tap_sent_twice_counts_once(town, truck, tap):
    same = {"id": str(uuid.uuid4()), "link": work(town, truck)[0]}

    assert [tap("done", **same).status_code for _ in range(2)] == [201, 200]
    assert Tap.objects.count() == Pass.objects.count() == 1


def test_without_gps_taps_take_the_truck_along_its_route(town, truck, tap):
    first, second, third, *_rest = work(town, truck)

    for kind, link in (("done", first), ("skipped", second), ("done", third)):
        town.wait(seconds=5)
        tap(kind, link=link)

    assert set(Pass.objects.values_list("link", "evidence")) == {(first, "tap"), (third, "tap")}
    assert list(Miss.objects.values_list("link", "cause")) == [(second, "skipped")]
    assignment = town.assignment(truck)
    assert followed_track(assignment).sprayed(0, assignment.position) == 600
    assert assignment.litres == 1000 - 2 * 80


def test_gps_does_not_credit_a_link_that_the_driver_skipped(town, truck, tap):
    first, second, *_rest = work(town, truck)
    town.drive(truck, 20)
    tap("skipped", link=first)
    track = followed_track(town.assignment(truck))
    end = track.starts[[step.link for step in track.steps].index(second) + 1]
    town.drive(truck, end + 80)
    assert [done.link_id for done in Pass.objects.all()] == [second]

    # The tap may reach the server after the pings.
    tap("skipped", link=second)

    assert not Pass.objects.exists()


def test_a_truck_that_finds_its_street_blocked_is_turned_round(town, truck, tap):
    town.drive(truck, 260)
    assignment = town.assignment(truck)
    track = followed_track(assignment)
    blocked = track.steps[track.index_at(assignment.position)]

    tap("blocked", link=blocked.link)

    first, *rest = read_steps(town.assignment(truck).sent.steps)
    assert first == (blocked.link, not blocked.forward, False)
    assert blocked.link not in [step.link for step in rest]
    assert Link.objects.get(pk=blocked.link).closed_until > now()
    assert "A street was closed" in town.pending().cause_labels()


def test_tank_refill_and_breakdown(town, truck, tap):
    town.wait(seconds=1)
    tap("tank", litres=900)
    assert town.assignment(truck).litres == 900
    town.wait(seconds=1)
    tap("refilled")
    assert town.assignment(truck).litres == 1000

    tap("breakdown")

    assert town.pending().cause_labels() == ["A truck broke down"]


@pytest.mark.parametrize(
    ("kind", "more", "cause"),
    [
        ("done", {}, "needs a street section"),
        ("blocked", {"link": 10**9}, "needs a street section"),
        ("tank", {}, "needs the litres"),
        ("tank", {"litres": "NaN"}, "litres"),
        ("wave", {}, "not a valid choice"),
    ],
)
def test_an_unusable_tap_is_refused_with_its_cause(tap, kind, more, cause):
    answer = tap(kind, **more)

    assert answer.status_code == 400
    assert cause in answer.content.decode()
    assert not Tap.objects.exists()


def test_a_driver_cannot_answer_for_or_close_a_street_off_their_route(town, tap):
    elsewhere = town.add_link((4, 4), (5, 4))

    assert [tap(kind, link=elsewhere.pk).status_code for kind in ("done", "blocked")] == [400, 400]
    assert not Link.objects.exclude(closed_until=None).exists()
