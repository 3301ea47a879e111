"""The record is what all the evidence says, whenever and in whatever order it came."""

import random
import uuid
from datetime import timedelta

import numpy as np
import pytest
from django.db import transaction

from common.clock import now, set_clock
from common.geo.geometry import shifted
from dustline.desk.board.state import board_state
from fleet.access.tokens import add_device
from fleet.models import Device, TankLevel
from fleet.pings.protocols import Reading
from fleet.pings.recording import record_pings
from routing.dispatch.late_pings import judge_late_pings
from routing.dispatch.tracking import follow_truck
from routing.models import Cycle, HotspotLink, Link, Miss, Pass, Withdrawal
from routing.network.steps import links_sprayed, read_steps
from routing.planning.cycles import end_cycle
from routing.progress.route_progress import followed_track
from tests.world import Town


class Run:
    """One truck on its route, with a tablet and a tracker."""

    def __init__(self, client):
        self.town, self.client = Town(size=3, trucks=1, tank=2000), client
        self.town.start()
        self.truck = self.town.trucks[0]
        self.tablet, self.token = add_device(truck=self.truck)
        self.tracker = add_device(truck=self.truck, kind=Device.Kind.TRACKER)[0]
        assignment = self.town.assignment(self.truck)
        self.track, self.leaves = followed_track(assignment), assignment.leaves_at
        self.work = [step[0] for step in assignment.work]

    def readings(self, every, dry=None, metres=None, first=1):
        """With no `dry` links given, there is no sprayer signal."""
        total = self.track.driving_seconds(0, metres or self.track.length)
        found = []
        for elapsed in np.arange(first, total + every, every):
            position = self.track.ahead(0, min(elapsed, total))
            step, (lon, lat) = (
                self.track.steps[self.track.index_at(position)],
                self.track.point(position),
            )
            on = None if dry is None else step.serve and step.link not in dry
            found.append(
                Reading(self.leaves + timedelta(seconds=int(elapsed)), lat, lon, spraying=on)
            )
        return found

    def send(self, device, readings, late=0):
        set_clock(max(now(), max(each.at for each in readings) + timedelta(seconds=late)))
        record_pings(device=Device.objects.get(pk=device.pk), readings=readings)
        follow_truck(truck_id=self.truck.pk)

    def tap(self, kind, link, at, key=None):
        set_clock(max(now(), at))
        body = {"id": str(key or uuid.uuid4()), "kind": kind, "at": at.isoformat(), "link": link}
        headers = {"Authorization": f"Bearer {self.token}"}
        answer = self.client.post("/api/v1/taps/", body, "application/json", headers=headers)
        assert answer.status_code in (200, 201), answer.content

    def settle(self):
        self.town.review()
        judge_late_pings(self.truck.pk)

    def gauge(self, litres, seconds):
        lon, lat = self.track.point(self.town.assignment(self.truck).position)
        for _ in range(0, seconds, 10):
            self.send(self.tracker, [Reading(now() + timedelta(seconds=10), lat, lon, tank=litres)])
            self.town.review()

    def sent(self):
        return links_sprayed(read_steps(self.town.assignment(self.truck).sent.steps))


@pytest.fixture
def run(db, client):
    return Run(client)


def record():
    passes = Pass.objects.values_list("link", "evidence", "started_at", "at", "litres")
    return sorted(passes), sorted(Miss.objects.values_list("link", "cause", "at"))


@pytest.mark.parametrize(("every", "late"), [(10, 3), (30, 3), (30, 30), (10, 3600)])
def test_no_pass_stands_once_the_tracker_says_that_the_sprayer_was_off(run, every, late):
    arrivals = [(each.at, run.tablet, each) for each in run.readings(5)]
    for each in run.readings(every, dry=run.work, first=2):
        arrivals.append((each.at + timedelta(seconds=late), run.tracker, each))
    for at, device, each in sorted(arrivals, key=lambda arrival: arrival[0]):
        run.send(device, [each], (at - each.at).seconds)
    run.settle()

    assert not Pass.objects.exists()
    assert sorted(Miss.objects.values_list("link", flat=True)) == sorted(run.work)


def test_a_withdrawn_pass_is_kept_with_its_reason_and_its_street_is_owed_again(run):
    dry = run.work[2]
    run.send(run.tablet, run.readings(5))
    run.town.review()
    assert (Pass.objects.count(), Cycle.objects.get().left_over) == (6, [])

    run.send(run.tracker, run.readings(10, dry=[dry], first=2), late=3600)
    run.settle()

    assert Pass.objects.count() == 5
    assert list(Withdrawal.objects.values_list("link", "evidence", "cause")) == [
        (dry, "gps", Miss.objects.get().cause)
    ]
    assert [item["link"] for item in Cycle.objects.get().left_over] == [dry]


def test_a_hotspot_opens_again_when_its_pass_is_withdrawn(run):
    dry = run.work[0]
    hotspot = run.town.report(Link.objects.get(pk=dry))
    run.send(run.tablet, run.readings(5, metres=900))
    run.town.review()
    assert hotspot.links.get().settled_by is not None

    run.send(run.tracker, run.readings(10, dry=[dry], metres=900, first=2))
    run.settle()

    assert hotspot.links.get().state == HotspotLink.State.WAITING


@pytest.mark.parametrize("seed", range(4))
def test_shuffled_delayed_split_and_repeated_evidence_gives_the_same_record(run, seed):
    chance = random.Random(seed)
    tablet = run.readings(5)
    tracker = run.readings(chance.choice([10, 30]), dry=chance.sample(run.work, 2), first=2)
    taps = [
        (kind, link, chance.choice(tablet).at, uuid.uuid4())
        for kind, link in zip(["done", "skipped"], chance.sample(run.work, 2), strict=True)
    ]

    def deliver(shuffle):
        parts = [(tap[2], run.tap, tap) for tap in taps]
        for device, readings in (run.tablet, tablet), (run.tracker, tracker):
            size = chance.randint(3, 25)
            batches = [readings[n : n + size] for n in range(0, len(readings), size)]
            parts += [(batch[-1].at, run.send, (device, batch)) for batch in batches]
        parts.sort(key=lambda part: part[0])
        if shuffle:
            parts += chance.sample(parts, 3)
            chance.shuffle(parts)
        with transaction.atomic():
            set_clock(run.leaves)
            for _at, send, arguments in parts:
                send(*arguments)
            run.settle()
            found = record()
            transaction.set_rollback(True)
        return found

    in_order = deliver(shuffle=False)

    assert len(in_order[0]) + len(in_order[1]) == 6
    assert deliver(shuffle=True) == deliver(shuffle=True) == in_order


@pytest.mark.parametrize("next_has_begun", [False, True])
def test_a_late_tap_counts_in_the_cycle_of_its_time(run, next_has_begun):
    first, tapped_at = Cycle.objects.get(), run.leaves + timedelta(minutes=5)
    set_clock(tapped_at + timedelta(minutes=30))
    end_cycle(cycle=first, supervisor=None)
    run.town.wait(hours=20)
    if next_has_begun:
        run.town.start()
    before = [(each.position, each.work, each.litres) for each in run.town.assignments()]

    run.tap("done", run.work[3], tapped_at)

    assert list(Pass.objects.values_list("cycle", "link")) == [(first.pk, run.work[3])]
    assert [(each.position, each.work, each.litres) for each in run.town.assignments()] == before


def test_done_after_a_pass_on_gps_is_one_pass_and_takes_its_water_once(run):
    run.send(run.tablet, run.readings(5, metres=1000))
    passed, litres = Pass.objects.earliest("at"), run.town.assignment(run.truck).litres

    run.tap("done", passed.link_id, passed.at + timedelta(minutes=3))

    assert Pass.objects.filter(link=passed.link_id).count() == 1
    assert run.town.assignment(run.truck).litres == pytest.approx(litres)


@pytest.mark.parametrize(("aside", "passes"), [(8, 2), (40, 0), (50, 0)])
def test_a_truck_on_a_parallel_road_is_not_credited(run, aside, passes):
    row = Link.objects.filter(name=Link.objects.get(pk=run.work[0]).name)
    readings = []
    for each in run.readings(5):
        lon, lat = each.lon, each.lat
        if abs(lat - row[0].north) < 1e-6:
            lon, lat = shifted((lon, lat), 0, aside)
        readings.append(Reading(each.at, lat, lon))
    run.send(run.tablet, readings)
    run.settle()

    assert Pass.objects.filter(link__in=row).count() == passes
    assert Miss.objects.filter(link__in=row).count() == 2 - passes


@pytest.mark.parametrize(("limit", "too_fast"), [(20, False), (5, True)])
def test_a_pass_says_whether_the_truck_was_too_fast(run, limit, too_fast):
    type(run.town.zone).objects.update(fastest_spray_kmh=limit)
    run.send(run.tablet, run.readings(5))
    run.settle()

    assert set(Pass.objects.values_list("too_fast", flat=True)) == {too_fast}


def test_a_gauge_that_reads_zero_for_half_a_minute_changes_nothing(run):
    set_clock(run.leaves)
    for litres, seconds in (2000, 120), (0, 30), (2000, 240):
        run.gauge(litres, seconds)

    assert not TankLevel.objects.filter(refill=True).exists()
    assert run.town.plans().count() == run.truck.revisions.count() == 1


def test_a_tank_that_is_filled_before_departure_keeps_its_route(run):
    assignment = run.town.assignment(run.truck)
    assignment.leaves_at = now() + timedelta(minutes=29)
    assignment.save()

    run.gauge(200, 240)

    assert run.town.plans().count() == run.truck.revisions.count() == 1


def test_what_was_cut_for_lack_of_water_comes_back_with_the_water(run):
    set_clock(run.leaves)
    run.gauge(100, 200)
    run.town.drive(run.truck, 20)
    assert len(run.sent()) < 6
    run.town.acknowledge(run.truck)

    run.gauge(2000, 300)

    assert set(run.sent()) == set(run.work)


def test_dust_just_after_a_pass_reaches_the_board_and_a_truck_can_be_sent(run, admin_client):
    run.send(run.tablet, run.readings(5, metres=1000))
    hotspot = run.town.report(Pass.objects.earliest("at").link)
    item = board_state()["decisions"][f"skipped.{hotspot.pk}"]

    admin_client.post(item["actions"][0]["url"])
    run.town.start()

    assert f"skipped.{hotspot.pk}" not in board_state()["decisions"]
    assert hotspot.links.get().link_id in [step[0] for step in run.town.assignment(run.truck).work]
