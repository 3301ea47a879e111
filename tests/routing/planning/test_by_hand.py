"""A supervisor moves streets between trucks."""

from datetime import time

import pytest

from common.errors import BadInput, Conflict
from fleet.models import Truck
from routing.guidance.document import describe_change
from routing.models import Link, Reason
from routing.planning.approval import approve_plan
from routing.planning.by_hand import (
    broken_limits,
    give_streets,
    plan_afresh,
    undo_change,
    untie_streets,
)
from tests.routing.planning.shorthand import avenue, configure, row, streets_by_truck, work


@pytest.fixture(autouse=True)
def _tanks(town):
    """Two are needed, and each has room for more than its half."""
    Truck.objects.update(tank_litres=1400)


@pytest.fixture
def south(town):
    """The truck that has Row 0."""
    return town.trucks[0]


@pytest.fixture
def north(town):
    return town.trucks[1]


@pytest.fixture
def corner(town):
    return town.link((0, 0), (1, 0)).pk


def test_a_street_moves_and_nothing_else_does_until_it_is_undone(town, south, north, corner):
    plan = town.propose()
    before = streets_by_truck(plan)

    give_streets(plan=plan, link_ids=[corner], truck=north)
    changed = town.propose()

    assert streets_by_truck(changed) == {
        south.pk: before[south.pk] - {corner},
        north.pk: before[north.pk] | {corner},
    }
    assert changed.distance > plan.distance
    assert broken_limits(changed) == []

    undo_change(plan=changed)
    undone = town.propose()
    assert set(map(str, undone.routes.values_list("truck", "steps"))) == set(
        map(str, plan.routes.values_list("truck", "steps"))
    )
    with pytest.raises(Conflict, match="no change to undo"):
        undo_change(plan=undone)


def test_an_approved_change_is_in_the_next_days_routes(town, north, corner):
    give_streets(plan=town.propose(), link_ids=[corner], truck=north)
    today = town.start()
    assert describe_change(town.assignment(north).sent).endswith("your route is ready")
    town.end_day()

    assert streets_by_truck(town.propose()) == streets_by_truck(today)


def test_a_spare_truck_can_be_given_streets(town):
    spare = town.trucks[2]

    give_streets(plan=town.propose(), link_ids=row(town, 1), truck=spare)

    plan = town.propose()
    assert streets_by_truck(plan)[spare.pk] == row(town, 1)
    assert sorted(plan.routes.values_list("name", flat=True)) == ["A", "B", "C"]


def test_a_tie_outlasts_planning_afresh_until_it_is_undone(town, north, corner):
    give_streets(plan=town.propose(), link_ids=[corner], truck=north, tie=True)
    assert not Link.objects.exclude(tied_to=None).exists()
    town.start()
    town.end_day()
    assert Link.objects.get(tied_to=north).pk == corner

    plan_afresh(plan=town.propose())
    fresh = town.propose()
    assert corner in streets_by_truck(fresh)[north.pk]

    untie_streets(plan=fresh, link_ids=[corner])
    plan_afresh(plan=town.propose())
    assert corner not in streets_by_truck(town.start())[north.pk]
    assert not Link.objects.exclude(tied_to=None).exists()


def test_a_change_that_overfills_a_tank_says_so_and_lists_the_rest(town, south, north):
    plan = town.propose()
    before = streets_by_truck(plan)

    give_streets(plan=plan, link_ids=before[south.pk], truck=north)

    changed = town.propose()
    left = {item["link"]: item["reason"] for item in changed.unserved}
    assert set(left.values()) == {Reason.NO_WATER}
    assert streets_by_truck(changed)[north.pk] == before[north.pk] | before[south.pk] - left.keys()
    assert broken_limits(changed) == [
        f"The tank of T2 cannot take it all, so {len(left) * 0.2:.2f} km stay unsprayed."
    ]


def test_a_change_that_overruns_the_shift_says_so(town, at, south, north):
    at(6)
    configure(town, shift_end=time(6, 27))
    plan = town.propose()
    Truck.objects.update(tank_litres=3000)

    give_streets(plan=plan, link_ids=streets_by_truck(plan)[south.pk], truck=north)

    assert broken_limits(town.propose()) == ["T2 is not back by the end of the shift."]


def test_a_street_can_be_moved_while_the_trucks_are_out(town, south, north):
    active = town.start()
    town.drive(south, 100)
    last = work(town, south)[-1]

    give_streets(plan=active, link_ids=[last], truck=north)
    approve_plan(plan=town.propose(), supervisor=None)
    town.acknowledge(south)
    town.acknowledge(north)

    assert last in work(town, north)
    assert last not in work(town, south)


def test_changes_that_cannot_be_made_say_why(town, north, corner):
    plan = town.propose()
    Truck.objects.filter(pk=town.trucks[2].pk).update(status=Truck.Status.WITHDRAWN)
    refused = [
        ([corner], town.trucks[2], "T3 cannot be given streets"),
        ([avenue(town).pk], north, "sprays none of these"),
        ([10**9], north, "no street section 1000000000"),
        ([], north, "Choose some"),
    ]
    for links, truck, why in refused:
        with pytest.raises(BadInput, match=why):
            give_streets(plan=plan, link_ids=links, truck=truck)

    give_streets(plan=plan, link_ids=[corner], truck=north)
    with pytest.raises(Conflict, match="latest routes"):
        give_streets(plan=plan, link_ids=[corner], truck=north)
