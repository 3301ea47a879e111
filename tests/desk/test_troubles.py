"""What went wrong is shown as it is."""

from datetime import timedelta

import pytest
from django.utils import translation

from common.clock import now
from common.errors import BadInput
from dustline.desk.board.state import board_state
from fleet.models import Truck
from routing.city.editing import edit_links
from routing.models import Plan, Zone
from routing.network.steps import read_steps


def test_a_broken_down_truck_is_neither_nearly_done_nor_finished(town):
    truck = town.start().routes.first().truck
    town.drive(truck, 600, sprayer=True)
    sprayed = town.assignment(truck).sprayed
    Truck.objects.filter(pk=truck.pk).update(status=Truck.Status.BROKEN_DOWN)

    town.start()

    row = board_state()["trucks"][truck.pk]
    assert (row["finished"], row["stoppedAfter"]) == (False, round(sprayed, -2))
    assert row["troubles"][0] == "Broken down"


def test_reopening_one_of_two_streets_is_no_closure(town):
    route = town.start().routes.first()
    links = [step.link for step in read_steps(route.steps) if step.serve][-2:]
    edit_links(link_ids=links, values={"closed_until": now() + timedelta(hours=3)})
    assert "A street was closed" in town.start().cause_labels()

    edit_links(link_ids=links[:1], values={"closed_until": None})

    assert "A street was closed" not in town.propose().cause_labels()


@pytest.fixture
def failed_approval(town, monkeypatch):
    """It fails while the worker speaks Chinese. Returns the plan, and the attempts."""
    town.start()
    town.report(town.link((1, 1), (1, 2)))
    plan, attempts = town.propose(), []

    def refuse(**given):
        attempts.append(given)
        raise BadInput(
            translation.gettext("These streets are in no zone, so no truck serves them.")
        )

    monkeypatch.setattr("routing.planning.review.approve_plan", refuse)
    Zone.objects.update(auto_approve_seconds=0)
    with translation.override("zh-hans"):
        town.review()
        town.review()
    return Plan.objects.get(pk=plan.pk), attempts


def test_a_failed_automatic_approval_is_tried_once_and_shown_in_the_readers_language(
    failed_approval,
):
    plan, attempts = failed_approval

    item = board_state()["decisions"][f"plan.{plan.pk}"]

    assert (plan.state, len(attempts)) == (Plan.State.FAILED, 1)
    assert item["detail"] == (
        "It could not be approved automatically: "
        "These streets are in no zone, so no truck serves them."
    )
    with translation.override("zh-hans"):
        assert "approved" not in plan.shown_reason
