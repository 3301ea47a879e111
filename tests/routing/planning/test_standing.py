"""An approved first plan is driven again, and changes only as far as it must."""

from datetime import timedelta

import pytest

from common.clock import now
from common.errors import BadInput
from fleet.models import Truck
from routing.models import Cycle, Link, Plan, StandingRoute
from routing.planning.approval import approve_plan, reject_plan
from routing.planning.by_hand import plan_afresh
from routing.planning.cycles import plan_cycle
from routing.planning.figures import plan_figures
from routing.planning.standing_changes import change_routes
from tests.routing.planning.shorthand import (
    avenue,
    configure,
    edit_links,
    row,
    sprayed_by,
    streets_by_truck,
)


def ways(plan):
    return {route.truck_id: route.steps for route in plan.routes.all()}


def standing():
    return list(StandingRoute.objects.values_list("name", "colour", "truck", "steps"))


def set_status(truck, status):
    Truck.objects.filter(pk=truck.pk).update(status=status)


@pytest.fixture
def first(town):
    plan = town.start()
    town.end_day()
    return plan


def test_with_nothing_changed_the_next_plan_is_the_same_and_needs_no_search(
    town, first, monkeypatch
):
    monkeypatch.setattr("routing.planning.proposals.solver.solve", None)

    second = town.propose()

    assert ways(second) == ways(first)
    assert (second.unchanged, second.moved, second.added_distance) == (True, [], 0)
    assert plan_figures(second).kept == 1
    labels = [
        sorted(plan.routes.values_list("name", "colour", "truck")) for plan in (first, second)
    ]
    assert labels[0] == labels[1] == [each[:3] for each in standing()]
    assert [label[:2] for label in labels[0]] == [("A", 1), ("B", 2)]


def test_a_rejected_plan_leaves_no_standing_routes(town, supervisor):
    reject_plan(plan=town.propose(), supervisor=supervisor, reason="No")

    assert standing() == []


def test_a_closure_alters_one_route_and_is_forgotten_when_it_ends(town, first):
    before, closed = standing(), town.link((1, 0), (2, 0))
    edit_links([closed.pk], closed_from=now(), closed_until=now() + timedelta(days=9))

    second = town.start()

    expected = {truck: links - {closed.pk} for truck, links in streets_by_truck(first).items()}
    assert streets_by_truck(second) == expected
    assert not second.unchanged
    for truck, steps in ways(first).items():
        assert (ways(second)[truck] == steps) == all(step[0] != closed.pk for step in steps)
    assert standing() == before

    town.end_day()
    edit_links([closed.pk], closed_from=None, closed_until=None)
    assert ways(town.propose()) == ways(first)


def test_new_demand_joins_a_route_and_no_other_street_moves(town, first):
    added, dropped = avenue(town, 0, 0), town.link((3, 4), (4, 4))
    edit_links([added.pk], demanded=True)
    edit_links([dropped.pk], demanded=False)

    second = town.start()

    assert sprayed_by(second) == sprayed_by(first) - {dropped.pk} | {added.pk}
    assert second.moved == []
    assert {truck: steps for _name, _colour, truck, steps in standing()} == ways(second)


def test_a_street_that_a_new_map_has_redrawn_stays_with_its_truck(town, first):
    old = town.link((1, 3), (2, 3))
    edit_links([old.pk], retired=True)
    halves = {
        town.add_link(*ends, name="Row 3", demanded=True).pk
        for ends in (((1, 3), (1.5, 3)), ((1.5, 3), (2, 3)))
    }

    second = town.propose()

    assert streets_by_truck(second) == {
        truck: links - {old.pk} | halves if old.pk in links else links
        for truck, links in streets_by_truck(first).items()
    }


def test_an_absent_trucks_route_goes_whole_to_a_spare_and_comes_back(town, first):
    route, before = first.routes.get(truck=town.trucks[0]), standing()
    set_status(route.truck, Truck.Status.WITHDRAWN)

    second = town.start()

    spare = second.routes.get(truck=town.trucks[2])
    assert (spare.name, spare.colour, spare.steps) == (route.name, route.colour, route.steps)
    assert (spare.stands_in_for, second.moved) == (route.truck, [])
    assert standing() == before

    town.end_day()
    set_status(route.truck, Truck.Status.IN_SERVICE)
    assert ways(town.propose()) == ways(first)


def test_with_no_spare_the_others_share_the_route_the_same_way_each_day(town, first):
    absent, stays, spare = town.trucks
    spare.delete()
    Truck.objects.update(tank_litres=3000)
    set_status(absent, Truck.Status.WITHDRAWN)
    before = standing()

    second = town.start()
    town.end_day()
    third = town.start()

    assert streets_by_truck(second) == {stays.pk: sprayed_by(first)}
    assert {move["link"] for move in second.moved} == streets_by_truck(first)[absent.pk]
    assert (second.unchanged, third.unchanged, ways(third)) == (False, True, ways(second))
    assert standing() == before

    town.end_day()
    set_status(absent, Truck.Status.IN_SERVICE)
    assert ways(town.propose()) == ways(first)


def test_hotspots_never_alter_the_standing_routes(town):
    plan, early, late = plan_cycle(zone=town.zone), avenue(town), avenue(town, 3, 0)
    town.report(early)
    plan = town.start()
    before = standing()
    town.report(late)
    replan = town.start()

    assert early.pk in sprayed_by(plan)
    assert late.pk in sprayed_by(replan)
    assert standing() == before
    sprayed = {step[0] for *_label, steps in before for step in steps if step[2]}
    assert sprayed == set(Link.objects.filter(demanded=True).values_list("pk", flat=True))


@pytest.mark.parametrize("allowed", [True, False])
def test_a_zone_may_let_unchanged_routes_start_by_themselves(town, at, allowed):
    configure(town, start_times="06:00", start_unchanged=allowed)
    at(6)
    town.propose()
    assert town.pending().state == Plan.State.PROPOSED
    town.start()
    town.end_day()

    at(6, day=2)
    second = town.propose()
    town.review()

    second.refresh_from_db()
    assert (second.state, second.decided_by) == ("active" if allowed else "proposed", None)


def test_changed_routes_wait_for_a_supervisor_all_the_same(town, at):
    configure(town, start_times="06:00", start_unchanged=True)
    at(6)
    town.start()
    town.end_day()
    set_status(town.trucks[0], Truck.Status.WITHDRAWN)

    at(6, day=2)
    town.propose()

    assert town.pending().state == Plan.State.PROPOSED


def test_cycles_that_owe_other_streets_have_routes_of_their_own(town, at):
    edit_links(sprayed := row(town, 0), passes_a_day=2)
    edit_links({link.pk for link in town.links.values()} - sprayed, passes_a_day=1)
    configure(town, start_times="06:00, 13:00")
    days = []
    for day in 1, 2:
        days.append([])
        for hour in 6, 13:
            at(hour, day=day)
            days[-1].append(ways(town.start()))
            town.end_day()

    assert days[0] == days[1]
    assert days[0][0] != days[0][1]
    assert len({cycle.standing_id for cycle in Cycle.objects.all()}) == 2


def test_planning_afresh_finds_better_routes_and_says_how_good_they_are(town, first):
    for route in StandingRoute.objects.all():
        route.steps = sorted(step for step in route.steps if step[2])[::2] + [
            step for step in route.steps[::-1] if step[2]
        ]
        route.save()
    poor = town.propose()

    plan_afresh(plan=poor)
    fresh = town.propose()
    fresh.refresh_from_db()

    assert fresh.distance < poor.distance
    assert 0 <= fresh.gap < 0.5
    approve_plan(plan=fresh, supervisor=None)
    assert {truck: steps for _name, _colour, truck, steps in standing()} == ways(fresh)
    assert [each[:2] for each in standing()] == [("A", 1), ("B", 2)]


def test_a_route_is_renamed_and_given_to_another_truck(town, first, supervisor):
    route, other = StandingRoute.objects.all()
    waiting = town.propose()
    route.name, route.colour, route.truck = "River", 7, town.trucks[2]

    change_routes(standing=route.standing, routes=[route], supervisor=supervisor)

    plan = town.propose()
    assert plan != waiting
    assert plan.routes.values_list("name", "colour").get(truck=route.truck) == ("River", 7)
    other.name = "River"
    with pytest.raises(BadInput, match="of its own"):
        change_routes(standing=route.standing, routes=[other], supervisor=supervisor)
    assert [each[0] for each in standing()] == ["B", "River"]
