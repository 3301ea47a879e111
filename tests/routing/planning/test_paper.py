"""T1 has no tablet."""

import pytest

from common.errors import Conflict
from dustline.desk.board.state import board_state
from fleet.models import Truck
from routing.models import Cycle, Pass, Refill
from routing.planning.approval import approve_plan
from routing.planning.demand import reasons_in
from routing.planning.sign_off import sign_off_sheet
from tests.routing.planning.shorthand import avenue, configure, work
from tests.world import Town


@pytest.fixture
def paper(town):
    Truck.objects.filter(plate="T1").update(on_paper=True)
    Truck.objects.filter(plate="T3").update(status="withdrawn")
    return town.trucks[0]


def start(town):
    approve_plan(plan=(plan := town.propose()), supervisor=None)
    town.acknowledge(town.trucks[1])
    return plan.cycle


def test_it_keeps_its_route_and_a_replan_works_round_it(town, paper):
    start(town)
    before = work(town, paper)
    town.wait(minutes=3)
    assert town.pending() is None
    assert board_state()["trucks"][paper.pk]["troubles"] == []

    town.report(avenue(town))
    plan = town.propose()
    approve_plan(plan=plan, supervisor=None)

    assert plan.unserved == []
    assert (work(town, paper), paper.revisions.count()) == (before, 1)
    assert avenue(town).pk in work(town, town.trucks[1])


def test_its_tracker_gives_its_passes(town, paper):
    start(town)

    town.drive(paper)

    assert list(paper.passes.values_list("evidence", flat=True)) == ["gps"] * 10
    assert town.assignment(paper).finished_at


def test_a_signed_off_sheet_is_evidence_of_its_own_kind(town, paper, admin_client):
    start(town)
    town.drive(town.trucks[1])
    town.wait(minutes=30)
    [offer] = board_state()["decisions"][f"sheet.{town.assignment(paper).pk}"]["actions"]
    form = admin_client.get(offer["url"]).context["form"]
    key, street = next(iter(form.streets.items()))

    admin_client.post(offer["url"], {"not_sprayed": key})

    assert set(paper.passes.values_list("evidence", flat=True)) == {"sheet"}
    assert paper.passes.count() == 10 - len(street.links)
    assert set(paper.misses.values_list("link", flat=True)) == set(street.link_ids)
    assert town.assignment(paper).signed_off_by.username == "admin"
    assert "Streets are still to be sprayed" in town.pending().cause_labels()


def test_an_unsigned_sheet_holds_up_no_cycle_and_is_signed_later_once(town, paper, at, supervisor):
    configure(town, start_times="06:00, 10:00")
    at(6)
    first = start(town)
    town.drive(town.trucks[1])
    at(10)
    assert town.pending().cycle != first
    assert len(reasons_in(Cycle.objects.get(pk=first.pk).left_over)) == 10

    sign_off_sheet(cycle=first, truck=paper, supervisor=supervisor)

    assert Cycle.objects.get(pk=first.pk).left_over == []
    assert Pass.objects.filter(cycle=first, at__lt=at(7)).count() == 20
    with pytest.raises(Conflict, match="already signed off"):
        sign_off_sheet(cycle=first, truck=paper, supervisor=supervisor)


def test_a_sheet_with_refills_records_them(db, supervisor):
    town = Town(trucks=1, tank=800)
    Truck.objects.update(on_paper=True)
    town.add_water_point(1.03, 1.5)
    approve_plan(plan=(plan := town.propose()), supervisor=None)
    town.wait(hours=1)

    sign_off_sheet(cycle=plan.cycle, truck=town.trucks[0], supervisor=supervisor)
    town.review()

    assert list(Refill.objects.values_list("evidence", flat=True)) == ["sheet"] * 2
    assert Cycle.open_in(town.zone) is None
