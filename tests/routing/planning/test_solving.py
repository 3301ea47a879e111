from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone

from routing.models import Plan
from routing.planning import drafting, proposals, solving
from routing.planning.approval import cancel_solve, solve_again, stop_solve
from routing.planning.cycles import plan_cycle
from routing.planning.options import Options
from routing.planning.solving import requeue_stuck, solve_plan


def test_a_solve_delivered_twice_makes_one_proposal(town):
    plan = plan_cycle(zone=town.zone)

    solve_plan(plan_id=plan.pk)
    solve_plan(plan_id=plan.pk)

    assert [(p.state, p.attempts, p.routes.count()) for p in town.plans()] == [("proposed", 1, 2)]


def test_a_transaction_that_rolls_back_queues_no_task(town, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks() as queued, transaction.atomic():
        plan_cycle(zone=town.zone)
        transaction.set_rollback(True)

    assert queued == []
    assert not Plan.objects.exists()


def test_a_route_that_fails_its_check_is_never_proposed(town, monkeypatch):
    active, solve = town.start(), proposals.solve_once

    def solve_and_lose_a_step(*arguments, **options):
        draft = solve(*arguments, **options)
        del draft.onward[town.trucks[0].pk][1]
        return draft

    monkeypatch.setattr(proposals, "solve_once", solve_and_lose_a_step)
    town.report(town.link((2, 2), (2, 3)))
    failed = town.propose()

    assert (failed.state, failed.attempts) == ("failed", 3)
    assert "does not start where the step before ends" in failed.reason
    assert town.plans().get(state="active") == active
    assert town.pending() is None

    monkeypatch.undo()
    solve_again(plan=failed, options=Options())
    assert town.propose().hotspot_ids() == failed.hotspot_ids()


def test_a_solve_that_died_is_requeued_a_few_times_at_most(town):
    plan = plan_cycle(zone=town.zone)
    long_ago, states = timezone.now() - timedelta(minutes=5), []

    for attempts in (1, 2, 3):
        town.plans().update(state="solving", attempts=attempts, touched_at=timezone.now())
        requeue_stuck()
        assert town.plans().get().state == "solving"
        town.plans().update(touched_at=long_ago)
        requeue_stuck()
        states.append(town.plans().get(pk=plan.pk).state)

    assert states == ["queued", "queued", "failed"]


def test_a_report_during_a_solve_is_not_left_out_of_the_proposal(town, monkeypatch):
    town.start()
    first, later = town.report(town.link((2, 2), (2, 3))), []

    def report_then_draft(*arguments, **named):
        monkeypatch.undo()
        later.append(town.report(town.link((1, 1), (1, 2))))
        return drafting.draft_proposal(*arguments, **named)

    monkeypatch.setattr(solving, "draft_proposal", report_then_draft)

    assert town.propose().state == "stale"
    assert town.propose().hotspot_ids() == [first.pk, later[0].pk]


def test_a_stopped_solve_proposes_its_best_so_far(town):
    town.zone.plan_seconds = 300
    town.zone.save()

    stop_solve(plan=plan_cycle(zone=town.zone))

    assert town.propose().unserved == []


@pytest.mark.parametrize("replan", [False, True])
def test_a_cancelled_solve_proposes_nothing(town, supervisor, replan):
    plan = (
        solve_again(plan=town.start(), options=Options()) if replan else plan_cycle(zone=town.zone)
    )

    cancel_solve(plan=plan, supervisor=supervisor)
    solve_plan(plan_id=plan.pk)

    assert town.pending() is None
    assert not plan.routes.exists()
