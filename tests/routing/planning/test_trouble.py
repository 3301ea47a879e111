from datetime import timedelta

from common.clock import now
from fleet.models import Truck
from routing.models import Link, Pass, Zone
from routing.planning.approval import approve_plan, solve_again
from routing.planning.cycles import join_cycle
from routing.planning.hotspot_status import hotspot_status
from routing.planning.options import Options
from routing.progress.overview import truck_overviews
from routing.progress.route_progress import followed_track
from tests.routing.planning.shorthand import all_work, avenue, kinds, set_level, work
from tests.world import Town


def test_a_closed_street_is_driven_round_at_once_and_listed_in_a_replan(town):
    truck = town.trucks[0]
    town.start()
    closed = work(town, truck)[5]
    Link.objects.filter(pk=closed).update(closed_until=now() + timedelta(hours=1))

    plan = town.propose()

    sent = town.assignment(truck).sent
    assert sent.why == "detour"
    assert closed not in [step[0] for step in sent.steps]
    assert kinds(plan) == ["closure"]
    assert plan.unserved == [{"link": closed, "reason": "closed"}]

    town.start()
    Link.objects.filter(pk=closed).update(closed_until=None)
    town.start()
    assert closed in all_work(town)


def test_a_standby_truck_takes_over_from_one_that_broke_down(town):
    broken = town.trucks[0]
    town.start()
    town.drive(broken, 500)
    Truck.objects.filter(pk=broken.pk).update(status=Truck.Status.BROKEN_DOWN)

    plan = town.start()

    assert kinds(plan) == ["breakdown"]
    assert [route.truck.plate for route in plan.routes.all() if route.standby] == ["T3"]
    assert work(town, broken) == []
    assert len(all_work(town)) + Pass.objects.count() == 20


def test_a_truck_that_joins_takes_a_share(db):
    town = Town(trucks=2, tank=2000)
    first = town.start()
    (spare,) = set(town.trucks) - {first.routes.get().truck}

    join_cycle(cycle=first.cycle, truck=spare)
    plan = town.start()

    assert kinds(plan) == ["joined"]
    assert len(work(town, spare)) >= 5
    assert len(all_work(town)) == 20


def test_a_truck_far_behind_is_replanned(town):
    slow = town.trucks[0]
    town.start()
    town.drive(slow, 100)
    place = followed_track(town.assignment(slow)).point(100)

    town.ping(slow, [(now() + timedelta(minutes=minute), place, None) for minute in range(1, 15)])
    assert town.pending() is None
    town.ping(slow, [(now() + timedelta(minutes=minute), place, None) for minute in range(1, 4)])

    assert kinds(town.pending()) == ["behind"]


def test_a_truck_short_of_water_is_replanned_and_a_refill_goes_to_what_waited(db):
    town = Town(trucks=2)
    low = town.trucks[0]
    town.start()
    set_level(town, low, 330)

    short = town.start()
    assert kinds(short) == ["low_water"]
    assert len(work(town, low)) == 4
    assert [item["reason"] for item in short.unserved] == ["no water"] * 4
    assert town.pending() is None

    set_level(town, low, 1000)
    refilled = town.start()
    assert kinds(refilled) == ["refill"]
    assert refilled.unserved == []


def test_when_water_is_short_hotspots_go_by_severity_unless_put_first(db):
    town = Town(trucks=1, tank=1720)
    Zone.objects.update(reserve_percent=0)
    town.start()
    light = town.report(avenue(town, 1, 1), severity=1)
    town.report(avenue(town, 3, 3), severity=3)

    plan = town.propose()
    assert plan.unserved == [{"link": avenue(town, 1, 1).pk, "reason": "no water"}]
    assert hotspot_status(light).reason == "no water"

    solve_again(plan=plan, options=Options(hotspots_first=True))
    (left_out,) = town.propose().unserved
    assert Link.objects.get(pk=left_out["link"]).demanded


def test_fixed_demand_that_lacked_water_does_not_drink_the_reserve(db):
    town = Town(trucks=1)
    town.start()
    town.report(avenue(town, 1, 1))
    town.start()

    town.report(avenue(town, 2, 1))

    assert avenue(town, 2, 1).pk in map(int, town.propose().routes.get().arrivals)


def test_a_replan_works_round_a_truck_that_cannot_be_reached(town):
    silent = town.trucks[0]
    town.start()
    before = town.assignment(silent)
    town.silence(silent)
    town.report(avenue(town, 0, 1))

    plan = town.propose()
    approve_plan(plan=plan, supervisor=None)

    assert plan.routes.get(truck=silent).kept
    after = town.assignment(silent)
    assert (after.sent, after.work) == (before.sent, before.work)
    assert avenue(town, 0, 1).pk in all_work(town)


def test_work_that_is_not_acknowledged_in_a_minute_is_shown_and_proposed_again(town):
    link = avenue(town, 0, 1)
    town.start()
    town.report(link)
    approve_plan(plan=town.propose(), supervisor=None)
    (deaf,) = [a.truck for a in town.assignments() if link.pk in work(town, a.truck)]
    for other in {a.truck for a in town.assignments()} - {deaf}:
        town.acknowledge(other)

    town.wait(seconds=50)
    assert town.pending() is None
    town.wait(seconds=15)

    assert [view.truck for view in truck_overviews() if view.unacknowledged] == [deaf]
    plan = town.propose()
    assert kinds(plan) == ["unacknowledged"]
    approve_plan(plan=plan, supervisor=None)
    assert link.pk in set(all_work(town)) - set(work(town, deaf))


def test_a_truck_whose_tablet_never_answers_loses_its_route_to_a_standby(town):
    approve_plan(plan=town.propose(), supervisor=None)
    town.acknowledge(town.trucks[1])
    town.wait(seconds=65)

    approve_plan(plan=town.propose(), supervisor=None)

    assert work(town, town.trucks[0]) == []
    assert len(all_work(town)) == 20


def test_a_tablet_has_its_minute_before_a_replan_counts_the_truck_out(town):
    approve_plan(plan=town.propose(), supervisor=None)
    town.report(avenue(town))

    plan = town.propose()

    assert [route.truck.plate for route in plan.routes.all()] == ["T1", "T2"]
