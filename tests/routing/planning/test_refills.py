"""The town has 4 km to spray, which takes 1,600 litres. A tank of 800 plans 680 at a time."""

import csv
import uuid
from datetime import timedelta

import pytest

from common.clock import now
from common.errors import BadInput
from fleet.models import TankLevel, WaterPoint
from fleet.tanks import record_level
from routing.dispatch.refills import choose_gaps
from routing.dispatch.tracking import follow_truck
from routing.driver.taps import record_tap
from routing.guidance.document import route_document
from routing.guidance.exports import to_gpx
from routing.models import Cycle, Link, Pass, Refill, Zone
from routing.network.check import RouteFault, check_route
from routing.network.steps import Step, read_steps, refills_in
from routing.network.track import Track
from routing.network.zones import network_of
from routing.planning.hotspot_status import hotspot_status
from routing.progress.route_progress import pending_refills
from tests.routing.planning.shorthand import avenue, set_level, work
from tests.world import Town


@pytest.fixture
def town(db):
    town = Town(tank=800)
    town.west, town.east = town.add_water_point(1.03, 1.5), town.add_water_point(3.03, 2.5)
    return town


@pytest.fixture
def truck(town):
    town.start()
    [assignment] = town.assignments()
    return assignment.truck


def tap(town, truck, kind, **fields):
    town.wait(seconds=1)
    record_tap(truck=truck, tap_id=uuid.uuid4(), kind=kind, at=now(), **fields)
    town.review()


def points_ahead(town, truck):
    town.acknowledge(truck)
    return [stop.planned.point for stop in pending_refills(town.assignment(truck))]


def test_one_truck_sprays_the_town_in_three_tankfuls(town, truck):
    plan = town.plans().get()
    route, sent = plan.routes.get(), town.assignment(truck).sent
    refills = refills_in(read_steps(sent.steps))
    track = Track(network_of(town.zone), read_steps(sent.steps))

    assert (plan.unserved, len(refills), sent.steps) == ([], 2, route.steps)
    assert [r.seconds for r in refills] == [round(120 + 0.06 * r.litres) for r in refills]
    assert route.litres_left == pytest.approx(800 - 1600 + sum(r.litres for r in refills))
    assert track.seconds(0) >= track.driving_seconds(0) + sum(r.seconds for r in refills)
    assert (route.finishes_at - route.leaves_at).total_seconds() == pytest.approx(track.seconds(0))

    town.finish(truck)

    assert Pass.objects.count() == 20
    assert truck.revisions.count() == 1
    assert Cycle.objects.get().left_over == []
    made = Refill.objects.order_by("at").values_list("water_point", "litres", "evidence")
    assert list(made) == [(r.point, pytest.approx(r.litres, abs=1), "stop") for r in refills]


@pytest.mark.parametrize("limit", ["cycle_minutes", "shift_end", "no_spray_hours"])
def test_a_shorter_cycle_takes_the_fewest_trucks_that_finish_in_time(town, limit):
    # Spraying alone takes 24 minutes, so one truck cannot do it in 30, but two can.
    end = now() + timedelta(minutes=31)
    hours = f"{end:%H:%M}-{end + timedelta(hours=1):%H:%M}"
    values = {"cycle_minutes": 30, "shift_end": end.time(), "no_spray_hours": hours}
    Zone.objects.update(time_zone="UTC", **{limit: values[limit]})

    plan = town.propose()

    assert (plan.routes.count(), plan.unserved) == (2, [])
    assert max(route.finishes_at for route in plan.routes.all()) <= end


def test_the_check_refuses_a_dry_tank_and_a_refill_from_the_far_side(town):
    network, link = network_of(town.zone), town.link((1, 1), (1, 2))
    refill = network.water_points[town.west.pk].refill(True)
    north, south = Step(link.pk, True, True), Step(link.pk, False, True)

    def check(*steps):
        check_route(network, steps, new_from=0, depot_node=link.from_node, litres=100, tank=100)

    check(north.with_refill(refill), south)
    with pytest.raises(RouteFault, match="sprays 160 litres of 100"):
        check(north, south)
    with pytest.raises(RouteFault, match="no open water point on this side"):
        check(north, Step(link.pk, False, refill=refill))


def test_a_water_point_is_on_the_near_side_of_a_street_at_ground_level(town):
    def ways():
        return network_of(Zone.objects.get()).water_points[town.west.pk].ways

    town.add_link((1.03, 1), (1.03, 2), layer=-1)
    link = town.link((1, 1), (1, 2))

    assert ways() == [(link.pk, True)]
    Zone.objects.update(left_hand_traffic=True)
    assert ways() == [(link.pk, False)]


def test_a_neighbours_water_point_leaves_a_zone_with_its_one_tankful(town):
    other = Town(name="Other", corner=town.point(5, 0))

    assert network_of(other.zone).water_points == {}


def test_the_tablet_is_told_of_each_refill_in_a_direction(town, truck):
    document = route_document(town.assignment(truck).sent)
    first = document["refills"][0]
    lines = [line for line in document["directions"] if line["type"] == "refill"]
    point = WaterPoint.objects.get(name=first["name"])

    assert set(first) == {"step", "name", "location", "litres", "seconds"}
    assert first["location"] == [point.lon, point.lat]
    assert [line["step"] for line in lines] == [each["step"] for each in document["refills"]]
    assert lines[0]["text"].startswith(f"Stop and refill at {point.name}. About ")
    assert to_gpx(document, title="T").count(b"<wpt") == 2


def test_a_truck_that_is_low_is_sent_to_water_and_keeps_its_streets(town, truck):
    town.drive(truck, 300, sprayer=True)
    before = work(town, truck)

    set_level(town, truck, 60)

    assert town.pending() is None
    assert town.assignment(truck).sent.why == "water"
    assert work(town, truck) == before
    assert len(points_ahead(town, truck)) == 3
    assert not town.assignment(truck).short_of_water


def test_a_truck_that_is_sent_to_water_arrives_with_some_to_spare(town, truck):
    network, sprays = network_of(town.zone), read_steps(town.assignment(truck).work)
    start = network.tail(sprays[0].way)

    for litres in range(50, 800, 10):
        gaps = choose_gaps(network, sprays, {}, start=start, litres=litres, tank=800)

        assert litres - network.litres(sprays[: min(gaps)]) >= 0.06 * 800


def test_a_driver_who_drives_past_a_refill_is_sent_to_water_again(town, truck):
    town.drive_to_refill(truck, sprayer=True)
    town.drive(truck, 150, sprayer=True)

    assert not Refill.objects.exists()
    assert len(points_ahead(town, truck)) >= 2
    town.finish(truck)
    assert Pass.objects.count() == 20
    assert not truck.tank_levels.filter(litres=0).exists()


def test_a_driver_who_refills_early_and_elsewhere_is_spared_the_planned_stop(town, truck):
    first = pending_refills(town.assignment(truck))[0]
    town.drive(truck, first.position - 700, sprayer=True)
    left = town.assignment(truck).litres

    tap(town, truck, "refilled")

    town.acknowledge(truck)
    assert pending_refills(town.assignment(truck))[0].position > first.position
    refill = Refill.objects.get()
    assert (refill.evidence, refill.litres) == ("tap", pytest.approx(800 - left, abs=80))
    assert town.pending() is None


def test_a_stop_a_gauge_and_a_tap_make_one_refill(town, truck):
    planned = town.drive_to_refill(truck, sprayer=True)
    for share in (0, 0.3, 0.6, 1):
        town.stand(truck, planned.seconds / 4)
        litres = 800 - (1 - share) * planned.litres
        record_level(truck=truck, litres=litres, at=now(), source=TankLevel.Source.SENSOR)
        follow_truck(truck_id=truck.pk)
    tap(town, truck, "refilled")
    town.drive(truck, 300, sprayer=True)

    made = Refill.objects.values_list("water_point", "litres", "evidence")
    assert list(made) == [(planned.point, pytest.approx(planned.litres, abs=1), "gauge")]
    assert truck.revisions.count() == 1


@pytest.mark.parametrize("waits", [20, 400])
def test_no_water_here_closes_the_point_and_sends_the_truck_to_another(town, truck, waits):
    planned = town.drive_to_refill(truck, sprayer=True)
    town.stand(truck, waits)
    before = work(town, truck)

    tap(town, truck, "no_water")

    dry, other = sorted(WaterPoint.objects.all(), key=lambda point: point.pk != planned.point)
    assert (dry.open, dry.found_dry_by) == (False, truck)
    assert not Refill.objects.exists()
    assert set(points_ahead(town, truck)) == {other.pk}
    assert work(town, truck) == before
    town.finish(truck)
    assert Pass.objects.count() == 20


def test_no_water_that_is_heard_of_late_still_takes_the_stop_off_the_route(town, truck):
    planned, tapped_at = town.drive_to_refill(truck, sprayer=True), now()
    town.stand(truck, planned.seconds + 30)
    assert Refill.objects.exists()

    record_tap(truck=truck, tap_id=uuid.uuid4(), kind="no_water", at=tapped_at)
    town.review()

    stops = refills_in(read_steps(town.assignment(truck).sent.steps))
    assert {stop.point for stop in stops} == {town.west.pk, town.east.pk} - {planned.point}
    assert not Refill.objects.exists()


def test_a_driver_cannot_close_a_water_point_that_is_not_on_the_route(town, truck):
    with pytest.raises(BadInput, match="no refill there"):
        tap(town, truck, "no_water", link=Link.objects.filter(name="Row 0").first())

    assert not WaterPoint.objects.filter(open=False).exists()


def test_a_hotspot_is_served_after_a_refill(town, truck):
    town.drive_to_refill(truck, sprayer=True)
    town.stand(truck, 30)
    hotspot = town.report(*(avenue(town, 0, y) for y in range(4)))  # more than the tank has left

    plan = town.start()
    assert (plan.unserved, plan.routes.count()) == ([], 1)
    town.finish(truck)

    status = hotspot_status(hotspot)
    assert status.stage == "sprayed"
    assert status.sprayed_at > Refill.objects.earliest("at").at
    assert Pass.objects.count() == 24


def test_dust_that_is_confirmed_as_the_cycles_time_runs_out_is_still_served(town, truck):
    Zone.objects.update(cycle_minutes=10)
    town.drive(truck, 300, sprayer=True)
    town.report(*(avenue(town, 0, y) for y in range(4)))

    assert town.propose().unserved == []


def test_streets_that_lacked_water_are_proposed_when_a_point_opens(db):
    town = Town(trucks=1, tank=800)
    point = town.add_water_point(1.03, 1.5, open=False)
    assert {item["reason"] for item in town.start().unserved} == {"no water"}

    WaterPoint.objects.filter(pk=point.pk).update(open=True)

    assert town.start().unserved == []
    assert town.pending() is None


def test_proof_counts_refills_by_water_point_and_by_truck(town, truck, admin_client):
    town.finish(truck)
    litres = round(sum(Refill.objects.values_list("litres", flat=True)))

    def rows(sheet):
        text = admin_client.get(f"/admin/proof/{sheet}.csv").getvalue().decode("utf-8-sig")
        return list(csv.reader(text.splitlines()))[1:]

    assert rows("refills_by_truck") == [[truck.plate, "2", str(litres)]]
    assert sum(int(row[2]) for row in rows("refills_by_water_point")) == litres
    assert (
        len(
            admin_client.get(f"/admin/proof/cycles/{Cycle.objects.get().pk}.json").json()["refills"]
        )
        == 2
    )
