"""Fetching a route only reads, even when pings are stored that no worker has matched yet."""

from datetime import timedelta

import pytest
from django.db import connection

from common.clock import now, set_clock
from fleet.pings.protocols import Reading
from fleet.pings.recording import record_pings
from routing.dispatch.tracking import follow_truck
from routing.driver.messages import route_for
from routing.models import Pass
from routing.planning.approval import approve_plan
from routing.progress.route_progress import followed_track


@pytest.fixture
def truck(town):
    """On the road with revision 1, while revision 2 is on its way."""
    town.start()
    town.report(town.link((0, 1), (0, 2)), town.link((0, 0), (0, 1)))
    approve_plan(plan=town.propose(), supervisor=None)
    return town.trucks[0]


def drive_unmatched(town, truck, metres, revision=1):
    track, start = followed_track(town.assignment(truck)), now()
    readings = []
    for seconds in range(5, round(track.driving_seconds(0, metres)), 5):
        lon, lat = track.point(track.ahead(0, seconds))
        readings.append(Reading(start + timedelta(seconds=seconds), lat, lon, revision=revision))
    set_clock(readings[-1].at)
    record_pings(device=town.tablet(truck), readings=readings)


def fetch(town, truck, held):
    device, statements = town.tablet(truck), []

    # Django's query log lacks the text of a statement that PostgreSQL has prepared.
    def note(execute, sql, *rest):
        statements.append(sql)
        return execute(sql, *rest)

    with connection.execute_wrapper(note):
        answer = route_for(device=device, held=held)
    assert {sql.split()[0] for sql in statements} == {"SELECT"}
    assert not any("UPDATE" in sql for sql in statements)  # nor does it lock a row
    return [message["route"]["revision"] for message in answer]


def test_a_truck_short_of_the_handover_gets_the_new_route(town, truck):
    drive_unmatched(town, truck, 100)

    assert fetch(town, truck, held=1) == [2]


def test_a_route_that_starts_behind_is_held_back_until_a_worker_reconnects_it(
    town, truck, monkeypatch
):
    queued = []
    monkeypatch.setattr("routing.driver.messages.enqueue", lambda *task: queued.append(task))
    assignment = town.assignment(truck)
    track = followed_track(assignment)
    passed = track.starts[max(assignment.sent.handover, track.serve.argmax() + 1)] + 150
    drive_unmatched(town, truck, passed)

    assert fetch(town, truck, held=1) == []
    assert fetch(town, truck, held=None) == [1]
    assert not Pass.objects.exists()
    assert set(queued) == {("routing.follow_truck", truck.pk)}

    follow_truck(truck_id=truck.pk)
    town.review()

    assert Pass.objects.exists()
    assert fetch(town, truck, held=1) == [3]
    after = town.assignment(truck)
    assert track.starts[after.sent.handover] > after.position > passed - 50
