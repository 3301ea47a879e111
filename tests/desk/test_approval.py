from datetime import time, timedelta

import pytest
from pytest_django.asserts import assertContains, assertNotContains

from common.clock import now, set_clock
from dustline.desk.approval.hotspots import first_visits
from dustline.desk.approval.review import Review
from fleet.models import Truck
from routing.models import Plan
from tests.world import Town


def page(client, plan):
    return client.get(f"/admin/plans/{plan.pk}/")


def test_a_hotspots_arrival_is_set_against_its_deadline(db):
    town = Town(trucks=1, tank=3000)
    town.start()
    hotspot = town.report(town.link((4, 3), (4, 4)))
    plan = town.propose()

    (arrival,) = Review(plan).arrivals
    assert (arrival.new, arrival.on_time, arrival.plates) == (True, True, ["T1"])

    hotspot.deadline = arrival.at - timedelta(seconds=61)
    hotspot.save()
    review = Review(plan)
    assert (review.on_time, review.to_reach) == (0, 1)
    assert (review.arrivals[0].late, review.arrivals[0].margin_minutes) == (True, 2)


def test_a_link_in_two_routes_counts_from_the_first_truck_there():
    soon, late = ("T1", {"7": "2026-05-01T10:05:00+00:00"}), ("T2", {"7": "2026-05-01T10:50:00Z"})

    assert first_visits([soon, late])[7][1] == first_visits([late, soon])[7][1] == "T1"


def test_a_broken_trucks_streets_are_seen_to_change_hands(town, admin_client):
    broken = town.start().routes.first().truck
    Truck.objects.filter(pk=broken.pk).update(status=Truck.Status.BROKEN_DOWN)
    plan = town.propose()

    review = Review(plan)

    before = Plan.objects.get(number=1).routes.get(truck=broken).distance / 1000
    assert sum(truck.added_km for truck in review.trucks) - before == pytest.approx(review.added_km)
    assert [truck for truck, _colour in review.dropped] == [broken]
    assert sum(len(group.links) for group in review.moved) == len(plan.moved) > 0
    assertContains(page(admin_client, plan), f"{broken.plate} → ")


def test_what_stays_unserved_is_listed_with_its_reason(town, admin_client):
    # Three tanks of 400 litres, less the reserve, spray 12 of the 20 streets at 80 litres each.
    Truck.objects.update(tank_litres=400)
    closed = town.link((0, 2), (1, 2))
    closed.closed_until = now() + timedelta(days=1)
    closed.save()
    plan = town.propose()

    groups = {group.label: len(group.links) for group in Review(plan).unserved}

    assert groups == {"The street is closed": 1, "There is not enough water": 7}
    assertContains(page(admin_client, plan), "7 sections, 1.4 km")


def test_times_are_the_zones_own_and_an_overrun_shift_is_flagged(town, admin_client):
    for name in "AB":
        Town(name=name, size=2)
    set_clock((now() + timedelta(days=1)).replace(hour=9, minute=0))
    town.zone.time_zone, town.zone.shift_end = "Asia/Shanghai", time(17, 5)
    town.zone.save()

    shown = page(admin_client, town.propose())

    assertContains(shown, "<b>17:")
    assertContains(shown, "After the shift")


def test_a_decided_plan_shows_who_decided_and_cannot_be_decided_again(town, supervisor, client):
    plan = town.start(supervisor)
    client.force_login(supervisor)

    shown = client.post(f"/admin/plans/{plan.pk}/reject/", {"reason": "Late"}, follow=True)

    assertContains(shown, "is not waiting for a decision")
    assertContains(shown, "Approved by supervisor")
    assertNotContains(shown, "Approve and send")


def test_bad_input_is_named_and_changes_nothing(town, admin_client):
    plan = town.propose()

    for action, form, named in [
        ("reject", {"reason": "a\0b"}, "Null characters"),
        ("reject", {}, "required"),
        ("approve", {"override_reason": "x" * 1001}, "at most 1000"),
        ("again", {"window_minutes": 10**30}, "1440"),
        ("again", {"leave_alone": [10**30]}, "valid"),
    ]:
        shown = admin_client.post(f"/admin/plans/{plan.pk}/{action}/", form, follow=True)
        assertContains(shown, named)

    assert Plan.objects.get().state == Plan.State.PROPOSED
    assert admin_client.get(f"/admin/plans/{plan.pk}/approve/").status_code == 405
    assert admin_client.get(f"/admin/plans/{10**30}/").status_code == 404
