import pytest

from common.errors import Conflict
from routing.guidance.document import describe_change, route_document
from routing.models import Pass, Plan, Zone
from routing.network.steps import read_steps
from routing.planning.approval import approve_plan, reject_plan, solve_again
from routing.planning.hotspot_status import hotspot_status
from routing.planning.options import Options
from routing.progress.route_progress import followed_track
from tests.routing.planning.shorthand import all_work, avenue, set_level, work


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
    monkeypatch.setattr("routing.planning.proposals.WORTH_REORDERING_M", 10_000)
    Zone.objects.update(reassign_cost=5000)
    town.start()
    town.report(avenue(town, 0, 1))

    routes = town.propose().routes.all()

    assert [route.steps == route.steps_before for route in routes if not route.arrivals] == [True]
    town.start()
    told = [describe_change(assignment.sent) for assignment in town.assignments()]
    assert "Dust was confirmed: your route stays the same" in told
    # That driver's tablet shows no banner.
    unchanged = [route_document(each.sent)["unchanged"] for each in town.assignments()]
    assert unchanged == ["stays the same" in words for words in told]


def test_approval_reconnects_a_truck_that_has_passed_its_handover(town):
    truck = town.trucks[0]
    town.start()
    town.report(avenue(town))
    plan = town.propose()
    # Equally short routes may begin with deadhead or with a spray.
    track = followed_track(town.assignment(truck))
    town.drive(truck, max(450, track.starts[track.serve.argmax() + 1] + 150))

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
