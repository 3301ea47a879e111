"""The town sprays 20 links of 200 m, 80 litres each: 1,600 litres, from tanks of 1,000."""

from itertools import pairwise

import pytest

from common.clock import now
from common.errors import BadInput, Conflict
from fleet.models import Depot, Truck
from routing.city.streets.changes import streets_changed
from routing.models import Cycle, Link, Pass, Plan, TurnRestriction
from routing.network.steps import links_sprayed, read_steps
from routing.planning.approval import approve_plan, reject_plan
from routing.planning.cycles import end_cycle, plan_cycle
from routing.planning.fleet_size import trucks_needed
from tests.world import Town


def sprayed_by(plan):
    return {
        route.truck.plate: links_sprayed(read_steps(route.steps)) for route in plan.routes.all()
    }


def reasons(plan):
    return {item["link"]: item["reason"] for item in plan.unserved}


def test_a_plan_uses_the_fewest_trucks_that_carry_the_water_and_the_reserve(town):
    plan = town.propose()

    assert {plate: len(links) for plate, links in sprayed_by(plan).items()} == {"T1": 10, "T2": 10}
    assert all(route.litres_left >= 150 for route in plan.routes.all())
    assert plan.unserved == []
    assert trucks_needed(town.zone, 1600) == 2
    assert trucks_needed(town.zone, 1701) == 3
    assert trucks_needed(town.zone, 4000) == 5


def test_a_truck_is_added_when_the_litres_add_up_but_the_links_do_not_pack(db):
    # Three tanks hold 3 × 544 litres after the reserve, but only 6 links each.
    town = Town(trucks=5, tank=640)

    assert len(sprayed_by(town.propose())) == 4


def test_more_demand_than_water_gives_a_partial_plan_that_lists_the_rest(db):
    plan = Town(trucks=1).propose()

    assert len(sprayed_by(plan)["T1"]) == 10
    assert list(reasons(plan).values()) == ["no water"] * 10


def test_links_that_no_truck_can_spray_are_listed_with_their_reason(town):
    dead_end = town.add_link((4, 4), (5, 4), oneway=True, demanded=True)
    closed, low = town.link((1, 1), (2, 1)), town.link((1, 2), (2, 2))
    Link.objects.filter(pk=closed.pk).update(closed_until=now().replace(year=2100))
    Link.objects.filter(pk=low.pk).update(max_height=3)
    Truck.objects.update(height_metres=3.5)

    plan = town.propose()

    assert reasons(plan) == {dead_end.pk: "unreachable", closed.pk: "closed", low.pk: "barred"}
    driven = {step[0] for route in plan.routes.all() for step in route.steps}
    assert not driven & reasons(plan).keys()


def test_routes_keep_to_banned_turns(town):
    row, avenue = town.link((0, 0), (1, 0)), town.link((1, 0), (2, 0))
    for pair in ([row.pk, avenue.pk], [avenue.pk, row.pk]):
        TurnRestriction.objects.create(links=pair, node=town.node(1, 0), first_id=pair[0])
    streets_changed()

    for route in town.propose().routes.all():
        links = [step[0] for step in route.steps]
        assert not any({a, b} == {row.pk, avenue.pk} for a, b in pairwise(links))


def test_a_depot_off_the_network_is_named_and_nothing_is_written(town):
    lon, lat = town.point(-3, 0)
    Depot.objects.filter(name="Town south").update(lon=lon, lat=lat)

    with pytest.raises(BadInput, match=r"Town south.*300 m"):
        plan_cycle(zone=town.zone)

    assert not Cycle.objects.exists()


def test_a_zone_with_no_truck_or_no_demand_says_so(town):
    Truck.objects.update(status=Truck.Status.WITHDRAWN)
    with pytest.raises(BadInput, match="no truck"):
        plan_cycle(zone=town.zone)

    Link.objects.update(demanded=False)
    with pytest.raises(BadInput, match="no streets to spray"):
        plan_cycle(zone=town.zone)


def test_a_zone_has_one_open_cycle(town):
    town.propose()

    with pytest.raises(Conflict, match="already has an open cycle"):
        plan_cycle(zone=town.zone)


def test_a_plan_is_decided_once_and_the_decision_is_kept(town, supervisor):
    plan = town.propose()
    approve_plan(plan=plan, supervisor=supervisor)

    with pytest.raises(Conflict, match="Active"):
        approve_plan(plan=plan, supervisor=supervisor)
    with pytest.raises(Conflict):
        reject_plan(plan=plan, supervisor=supervisor, reason="No")

    plan.refresh_from_db()
    assert (plan.state, plan.decided_by) == (Plan.State.ACTIVE, supervisor)
    assert [assignment.sent.number for assignment in town.assignments()] == [1, 1]


def test_rejecting_the_first_plan_frees_the_zone(town, supervisor):
    reject_plan(plan=town.propose(), supervisor=supervisor, reason="A parade")

    assert town.propose().cycle == Cycle.objects.get(ended_at=None)
    assert Cycle.objects.count() == 2


def test_a_cycle_ends_when_its_trucks_are_home(town):
    cycle = town.start().cycle

    for assignment in town.assignments():
        town.drive(assignment.truck)

    cycle.refresh_from_db()
    assert cycle.ended_at
    assert cycle.left_over == []
    assert Pass.objects.values("link").distinct().count() == Pass.objects.count() == 20
    assert [truck.current_litres() for truck in town.trucks] == [200, 200, 1000]


def test_what_an_ended_cycle_left_over_goes_first_in_the_next(db, supervisor):
    town = Town(trucks=1, tank=2000)
    truck, first = town.trucks[0], town.start()
    town.zone.window_minutes = 10
    town.zone.save()
    town.drive(truck, first.distance * 0.8)

    end_cycle(cycle=first.cycle, supervisor=supervisor)
    town.wait(minutes=31)
    second = town.start()

    left = {item["link"] for item in Cycle.objects.get(pk=first.cycle_id).left_over}
    assert left == set(
        town.zone.links.filter(demanded=True, passes=None).values_list("pk", flat=True)
    )
    order = [step[0] for step in second.routes.get().steps if step[2]]
    assert len(order) == 20
    assert 0 < len(left) < 8
    assert left <= set(order[: 2 * len(left)])  # They are due in twice their spraying time.
    assert town.assignment(truck).sent.number == 2


def test_trucks_refill_before_they_leave_again(db):
    town = Town(trucks=1, tank=2000)
    town.start()
    town.drive(town.trucks[0])
    back = now()

    route = town.propose().routes.get()

    assert (route.leaves_at - back).total_seconds() == pytest.approx(30 * 60, abs=30)
