from datetime import timedelta

import pytest

from common.clock import now
from common.geo.geometry import shifted
from fleet.models import Depot, TankLevel, Truck
from fleet.tanks import record_level
from routing.city.streets.changes import streets_changed
from routing.dispatch.tracking import follow_truck
from routing.driver.messages import refuse_revision
from routing.models import Assignment, Link, Miss, Pass
from routing.network.steps import links_sprayed, read_steps
from routing.progress.overview import truck_overviews
from routing.progress.route_progress import followed_track
from tests.world import Town


@pytest.fixture
def alone(db):
    """One truck for the whole town, so that its route drives many streets twice."""
    town = Town(trucks=1, tank=2000)
    town.start()
    return town


def planned(town):
    return [step[0] for step in town.assignment(town.trucks[0]).work]


def passed():
    return list(Pass.objects.order_by("at").values_list("link", flat=True))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("sprayer", "evidence"), [(None, "gps"), (True, "sprayer")])
def test_noisy_sparse_pings_record_each_spray_once_and_in_order(alone, sprayer, evidence, seed):
    order = planned(alone)

    alone.drive(alone.trucks[0], every=30, noise=15, sprayer=sprayer, seed=seed)

    assert passed() == order
    assert set(Pass.objects.values_list("evidence", flat=True)) == {evidence}
    assert not Miss.objects.exists()


def test_a_five_minute_gap_does_not_lose_the_truck(alone):
    truck, order = alone.trucks[0], planned(alone)
    alone.drive(truck, 900, noise=15)
    track = followed_track(alone.assignment(truck))
    position = alone.assignment(truck).position

    alone.drive(truck, track.ahead(position, 300) - position, every=300)
    alone.drive(truck, noise=15)

    assert passed() == order


def test_what_was_driven_unseen_for_a_long_time_is_not_credited(alone):
    truck = alone.trucks[0]
    alone.drive(truck, 3000, every=3600)
    alone.drive(truck, 1000)

    assert Miss.objects.filter(cause="unseen").count() > 5
    assert Pass.objects.count() < 6


def test_only_the_carriageway_being_driven_is_sprayed(db):
    town = Town(size=1, trucks=0)
    Depot.objects.filter(name="Town north").delete()
    truck = Truck.objects.create(plate="T1", depot=town.depots[0])
    gap = 15 / town.block
    out = town.add_link((0, 0), (3, 0), oneway=True, demanded=True)
    town.add_link((3, 0), (3, gap), oneway=True)
    back = town.add_link((3, gap), (0, gap), oneway=True, demanded=True)
    town.add_link((0, gap), (0, 0), oneway=True)
    town.start()

    town.drive(truck, 800, noise=15)
    assert passed() == [out.pk]
    town.drive(truck, noise=15)
    assert passed() == [out.pk, back.pk]


@pytest.mark.parametrize("spraying", [True, None])
@pytest.mark.parametrize("parks_at", [(0, 0), (-0.5, 0)])
def test_a_truck_is_not_home_until_its_last_spray_is_done(db, spraying, parks_at):
    town = Town(size=1, trucks=0)
    Depot.objects.filter(name="Town north").delete()
    truck = Truck.objects.create(plate="T1", depot=town.depots[0])
    town.add_link((0, 0), (1, 1), oneway=True)
    town.add_link((1, 1), (1, 0), oneway=True)
    last = town.add_link((1, 0), (0, 0), oneway=True, demanded=True)
    town.start()
    track = followed_track(town.assignment(truck))
    town.drive(truck, track.length - 60, sprayer=spraying)

    def ping(place, spraying, speed):
        town.ping(truck, [(now() + timedelta(seconds=10), place, spraying)], speed=speed)

    ping(track.point(track.length - 20), spraying, 3)
    assert not passed()
    assert not town.assignment(truck).finished_at

    ping(town.point(*parks_at), spraying and False, 0)
    assert passed() == [last.pk]
    assert Assignment.objects.get().finished_at


def test_a_link_driven_with_the_sprayer_off_goes_back_to_be_planned(alone):
    truck, dry = alone.trucks[0], Link.objects.get(pk=planned(alone)[2])

    alone.drive(truck, 2500, sprayer=[dry], noise=10)

    assert [(miss.link, miss.cause) for miss in Miss.objects.all()] == [(dry, "sprayer_off")]
    assert dry.pk not in passed()
    assert alone.pending().cause_labels() == ["Streets are still to be sprayed"]
    alone.start()
    assert dry.pk in planned(alone)


def test_a_link_that_was_bypassed_is_not_a_pass(alone):
    truck = alone.trucks[0]
    track = followed_track(alone.assignment(truck))
    index = [n for n, step in enumerate(track.steps) if step.serve][3]
    start, end = track.starts[index : index + 2]
    alone.drive(truck, start)
    alone.silence(truck)  # so nobody leads it back

    aside = [shifted(track.point(start + metres), 0, 90) for metres in range(0, 201, 40)]
    fixes = [(now() + timedelta(seconds=8 * n), place, None) for n, place in enumerate(aside, 1)]
    alone.ping(truck, [*fixes, (now() + timedelta(seconds=60), track.point(end), None)])
    ahead = [track.point(track.ahead(end, seconds)) for seconds in range(10, 200, 10)]
    alone.ping(
        truck, [(now() + timedelta(seconds=10 * n), p, None) for n, p in enumerate(ahead, 1)]
    )

    bypassed = track.steps[index].link
    assert list(Miss.objects.values_list("link", "cause")) == [(bypassed, "bypassed")]
    assert bypassed not in passed()


def test_a_truck_off_its_route_is_led_back_with_no_approval(alone):
    truck = alone.trucks[0]
    stray = alone.add_link((0, 0), (-2, 0))
    alone.add_link((-2, 0), (-3, 0))
    streets_changed()
    alone.drive(truck, 60)
    order = planned(alone)

    places = [alone.point(-x / 10, 0) for x in range(2, 14, 2)]
    fixes = [(now() + timedelta(seconds=20 + 5 * n), p, None) for n, p in enumerate(places)]
    alone.ping(truck, fixes)

    sent = alone.assignment(truck).sent
    steps = read_steps(sent.steps)
    assert truck_overviews()[0].off_route
    assert (sent.why, sent.base, steps[0].way) == ("led_back", None, (stray.pk, True))
    assert [step.link for step in steps if step.serve] == order
    assert alone.pending() is None

    refuse_revision(device=alone.tablet(truck), number=sent.number)
    alone.review()
    assert alone.assignment(truck).sent == sent
    alone.ping(truck, [(now() + timedelta(seconds=5), alone.point(-1.4, 0), None)])
    again = alone.assignment(truck).sent
    assert (again.number, again.why) == (sent.number + 1, "led_back")

    alone.acknowledge(truck)
    alone.drive(truck)
    assert passed() == order


def test_a_parked_truck_sprays_nothing(alone):
    truck = alone.trucks[0]
    depot = alone.point(0, 0) if truck.depot == alone.depots[0] else alone.point(4, 4)

    for minutes in (1, 30, 90):
        alone.ping(truck, [(now() + timedelta(minutes=minutes), depot, None)])

    assert alone.assignment(truck).position < 20
    assert passed() == []


def test_the_tank_falls_with_the_metres_sprayed_and_a_reading_corrects_it(alone):
    truck = alone.trucks[0]
    track = followed_track(alone.assignment(truck))
    alone.drive(truck, 1100)
    assert alone.assignment(truck).litres == pytest.approx(2000 - track.litres(0, 1100), abs=4)

    record_level(truck=truck, litres=1500, at=now(), source=TankLevel.Source.DRIVER)
    follow_truck(truck_id=truck.pk)
    assert alone.assignment(truck).litres == pytest.approx(1500, abs=1)

    alone.drive(truck, 1000)
    assert alone.assignment(truck).litres == pytest.approx(1500 - track.litres(1100, 2100), abs=6)
    assert truck.current_litres() == pytest.approx(alone.assignment(truck).litres, abs=1)


def test_a_route_is_cut_short_before_the_tank_runs_dry_if_nobody_approves(alone):
    truck = alone.trucks[0]
    alone.wait(seconds=1)
    record_level(truck=truck, litres=350, at=now(), source=TankLevel.Source.DRIVER)

    while (assignment := alone.assignment(truck)).in_sync:
        alone.drive(truck, 100)

    assert assignment.litres > 0
    assert len(links_sprayed(read_steps(assignment.sent.steps))) == 4
    assert "A truck is short of water" in alone.plans().get(number=2).cause_labels()
