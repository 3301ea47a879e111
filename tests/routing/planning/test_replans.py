from datetime import timedelta

import pytest

from fleet.clock import now
from fleet.errors import Conflict
from fleet.models import TankLevel, Truck
from fleet.tanks import record_level
from routing.hotspots.actions import withdraw_links
from routing.hotspots.status import hotspot_status
from routing.models import Hotspot, Link, Pass, Plan, Zone
from routing.planning.approval import approve_plan, reject_plan
from routing.planning.cycles import join_cycle
from routing.planning.options import Options
from routing.planning.requests import solve_again
from routing.progress.following import followed_track
from routing.progress.overview import truck_overviews
from routing.progress.tracking import follow_truck
from routing.steps import links_sprayed, read_steps
from routing.streets.changes import streets_changed
from tests.world import Town


def work(town, truck):
    return [step[0] for step in town.assignment(truck).work]


def all_work(town):
    return sorted(step[0] for assignment in town.assignments() for step in assignment.work)


def kinds(plan):
    return [kind for kind, _about in plan.causes]


def avenue(town, x=2, y=2):
    return town.link((x, y), (x, y + 1))


def set_level(town, truck, litres):
    town.wait(seconds=1)
    record_level(truck=truck, litres=litres, at=now(), source=TankLevel.Source.DRIVER)
    follow_truck(truck_id=truck.pk)


def test_a_hotspot_adds_brings_forward_and_skips_by_the_papers_rule(town):
    truck = town.trucks[0]
    town.start()
    town.drive(truck, 700)
    done, planned = Pass.objects.first().link, Link.objects.get(pk=work(town, truck)[-1])

    hotspot = town.report(done, planned, avenue(town))

    assert {row.link: (row.state, row.brought_forward) for row in hotspot.links.all()} == {
        done: ("skipped", False),
        planned: ("waiting", True),
        avenue(town): ("waiting", False),
    }
    assert list(hotspot_status(hotspot).skipped) == [done.pk]


def test_a_hotspot_is_followed_from_received_to_sprayed(town, supervisor):
    town.start()
    hotspot = town.report(avenue(town))
    stages = [hotspot_status(hotspot).stage]

    town.propose()
    stages.append(hotspot_status(hotspot).stage)
    town.start(supervisor)
    due = hotspot_status(hotspot)
    town.drive(Truck.objects.get(plate=due.truck))

    done = hotspot_status(hotspot)
    assert [*stages, due.stage, done.stage] == ["received", "planned", "approved", "sprayed"]
    assert due.due_at <= hotspot.deadline
    # It is due when spraying starts, and 200 m take 72 s.
    assert (done.sprayed_at - due.due_at).total_seconds() == pytest.approx(72, abs=20)


def test_a_link_sprayed_over_half_an_hour_ago_is_sprayed_again(town):
    town.start()
    town.drive(town.trucks[0], 700)
    town.wait(minutes=31)

    hotspot = town.report(Pass.objects.first().link)

    assert hotspot.links.get().state == "waiting"


def test_a_pass_made_after_the_dust_was_seen_settles_a_late_report(town):
    town.start()
    seen_at = now()
    town.drive(town.trucks[0], 700)
    town.wait(hours=1)

    hotspot = town.report(Pass.objects.first().link, seen_at=seen_at)

    assert hotspot_status(hotspot).stage == "sprayed"
    assert hotspot.closed_at


def test_reports_end_up_in_one_proposal_and_the_same_dust_is_one_hotspot(town):
    town.start()
    first = town.report(avenue(town))
    overtaken = town.propose()
    again = town.report(avenue(town))
    assert town.pending() == overtaken

    other = town.report(avenue(town, 1, 1))
    wider = town.report(avenue(town), avenue(town, 2, 3), severity=3)
    plan = town.propose()

    assert first == again == wider != other
    assert Hotspot.objects.get(pk=first.pk).severity == 3
    assert plan.hotspot_ids() == [first.pk, other.pk]
    assert [p.state for p in town.plans()] == ["proposed", "stale", "active"]
    assert sum(len(route.arrivals) for route in plan.routes.all()) == 3


def test_a_replan_leaves_the_next_stretch_alone(town):
    truck = town.trucks[0]
    town.start()
    town.drive(truck, 300)
    before = town.assignment(truck)
    track = followed_track(before)
    town.report(avenue(town, 0, 0))

    route = town.propose().routes.get(truck=truck)

    first, last = track.index_at(before.position), track.index_at(track.ahead(before.position, 90))
    assert read_steps(route.steps)[: route.handover] == track.steps[first : last + 1]


def test_a_replan_with_nothing_new_changes_nothing_for_the_worse(town):
    plan = town.start()
    town.drive(town.trucks[0], 100)
    before = all_work(town)

    solve_again(plan=plan, options=Options())
    replan = town.start()

    assert replan.added_distance <= 0
    assert all_work(town) == before


def test_links_stay_with_their_truck_unless_moving_them_pays(town):
    Zone.objects.update(reassign_cost=5000)
    town.start()
    town.report(avenue(town, 0, 3), avenue(town, 4, 0))

    assert town.propose().moved == []


def test_a_truck_whose_streets_stay_the_same_keeps_their_order(town, monkeypatch):
    monkeypatch.setattr("routing.planning.steadiness.WORTH_REORDERING_M", 10_000)
    Zone.objects.update(reassign_cost=5000)
    town.start()
    town.report(avenue(town, 0, 1))

    routes = town.propose().routes.all()

    assert [route.steps == route.steps_before for route in routes if not route.arrivals] == [True]


def test_approval_reconnects_a_truck_that_has_passed_its_handover(town):
    truck = town.trucks[0]
    town.start()
    town.report(avenue(town))
    plan = town.propose()
    town.drive(truck, 450)

    approve_plan(plan=plan, supervisor=None)

    assignment = town.assignment(truck)
    steps, old = read_steps(assignment.sent.steps), followed_track(assignment)
    assert old.starts[assignment.sent.handover] > assignment.position
    assert steps[: assignment.sent.handover] == old.steps[: assignment.sent.handover]
    done = set(Pass.objects.values_list("link", flat=True))
    assert done
    assert sorted([*done, *all_work(town)]) == sorted(
        [avenue(town).pk, *town.zone.links.filter(demanded=True).values_list("pk", flat=True)]
    )


def test_a_plan_that_would_break_a_tank_goes_stale_and_is_proposed_again(town):
    town.start()
    hotspot = town.report(avenue(town))
    plan = town.propose()
    set_level(town, town.trucks[0], 400)

    with pytest.raises(Conflict, match="T1 no longer has the water"):
        approve_plan(plan=plan, supervisor=None)

    assert [p.state for p in town.plans()] == ["queued", "stale", "active"]
    assert town.propose().hotspot_ids() == [hotspot.pk]


def test_a_rejected_replan_keeps_the_routes_and_its_hotspot_open(town, supervisor):
    town.start()
    before, hotspot = all_work(town), town.report(avenue(town))

    reject_plan(plan=town.propose(), supervisor=supervisor, reason="It is steam")

    assert town.pending() is None
    assert all_work(town) == before
    assert (hotspot_status(hotspot).stage, hotspot_status(hotspot).reason) == (
        "waiting",
        "rejected",
    )


def test_withdrawing_a_hotspot_drops_its_proposal_or_its_sprays(town):
    town.start()
    before, hotspot = all_work(town), town.report(avenue(town))
    town.propose()
    withdraw_links(hotspot=hotspot)
    assert town.pending() is None

    hotspot = town.report(avenue(town))
    town.start()
    withdraw_links(hotspot=hotspot)

    assert town.pending() is None
    assert all_work(town) == before
    sent = [step for a in town.assignments() for step in read_steps(a.sent.steps)]
    assert avenue(town).pk not in links_sprayed(sent)
    assert hotspot_status(hotspot).stage == "withdrawn"


def test_a_hotspot_follows_its_street_when_that_is_redrawn(town):
    town.start()
    old = avenue(town)
    hotspot = town.report(old)
    town.start()
    Link.objects.filter(pk=old.pk).update(retired=True)
    halves = [town.add_link((2, 2), (2, 2.5)), town.add_link((2, 2.5), (2, 3))]
    streets_changed()

    town.start()

    assert {row.link for row in hotspot.links.filter(state="waiting")} == set(halves)
    assert {half.pk for half in halves} <= set(all_work(town))
    assert hotspot_status(hotspot, [old.pk]).stage == "approved"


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


def test_a_supervisor_may_leave_a_truck_alone(town):
    near = town.trucks[0]
    town.start()
    before = town.assignment(near).sent
    town.report(avenue(town, 0, 1))

    solve_again(plan=town.propose(), options=Options(leave_alone=(near.pk,)))
    town.start()

    assert town.assignment(near).sent == before
    assert avenue(town, 0, 1).pk in work(town, town.trucks[1])


def test_replans_approve_themselves_only_if_the_zone_says_so(town):
    town.start()
    town.report(avenue(town))
    plan = town.propose()
    town.wait(seconds=25)
    assert town.pending() == plan

    Zone.objects.update(auto_approve_seconds=30)
    assert town.pending() == plan
    town.wait(seconds=6)
    town.review()

    plan.refresh_from_db()
    assert (plan.state, plan.decided_by) == (Plan.State.ACTIVE, None)
