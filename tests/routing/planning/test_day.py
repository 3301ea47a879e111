from datetime import UTC, datetime, time, timedelta

import pytest

from common.clock import now
from common.errors import BadInput
from routing.models import Cycle, Pass, Plan
from routing.planning.approval import SprayingBarred, approve_plan, reject_plan
from routing.planning.cycles import end_cycle
from routing.planning.hotspot_status import hotspot_status
from routing.planning.weather import record_weather
from tests.routing.planning.shorthand import configure


def test_a_cycle_is_proposed_ahead_of_each_start_time_and_only_once(town, at, supervisor):
    configure(town, start_times="06:00, 13:30")
    at(5, 20)
    assert town.pending() is None

    at(5, 31)
    plan = town.propose()
    assert plan.cycle.starts_at == datetime(2030, 5, 31, 22, tzinfo=UTC)
    assert {route.leaves_at.replace(microsecond=0) for route in plan.routes.all()} <= {
        plan.cycle.starts_at,
        plan.cycle.starts_at - timedelta(seconds=1),
    }

    reject_plan(plan=plan, supervisor=supervisor, reason="A holiday")
    assert town.pending() is None
    at(13, 5)
    assert town.pending().cycle.starts_at == at(13, 30)


def test_a_proposal_that_nobody_decided_gives_way_to_the_next_start_time(town, at):
    configure(town, start_times="06:00, 13:30")
    at(6)
    morning = town.propose()

    at(13, 10)

    assert town.pending().cycle != morning.cycle
    assert Plan.objects.get(pk=morning.pk).state == "stale"


def test_the_next_cycle_waits_for_a_truck_that_never_came_back(town, at, supervisor):
    configure(town, start_times="06:00, 13:30")
    at(6)
    cycle = town.start().cycle
    town.drive(town.trucks[1])
    town.silence(town.trucks[0])
    hotspot = town.report(town.link((2, 2), (2, 3)))
    reject_plan(plan=town.propose(), supervisor=supervisor, reason="Later")
    at(13, 10)
    assert town.pending() is None

    end_cycle(cycle=cycle, supervisor=supervisor)

    cycle.refresh_from_db()
    assert (cycle.ended_by, len(cycle.left_over)) == (supervisor, 11)
    plan = town.propose()
    assert plan.hotspot_ids() == [hotspot.pk]
    (arrival,) = [time for route in plan.routes.all() for time in route.arrivals.values()]
    assert datetime.fromisoformat(arrival) < at(13, 36)


def test_a_hotspot_between_cycles_sends_out_the_nearest_truck_alone(town):
    link = town.link((4, 3), (4, 4))
    hotspot = town.report(link)

    plan = town.start()
    assert plan.cycle.callout
    assert [(r.truck.plate, r.spray_distance) for r in plan.routes.all()] == [("T2", 200)]

    town.drive(town.trucks[1])
    assert hotspot_status(hotspot).stage == "sprayed"
    assert Pass.objects.get().link == link
    assert not Cycle.objects.filter(ended_at=None).exists()


def test_after_the_shift_a_hotspot_waits_for_the_morning_and_says_so(town, at):
    configure(town, start_times="06:00", shift_end=time(18))
    at(19)
    hotspot = town.report(town.link((2, 2), (2, 3)))
    assert town.pending() is None
    assert hotspot_status(hotspot).reason == "cycle ended"

    at(5, 40, day=2)

    assert town.pending().hotspot_ids() == [hotspot.pk]


def test_a_plan_made_at_6_degrees_is_stopped_at_4_unless_overridden(town, supervisor):
    record_weather(zone=town.zone, celsius=6, rain_mm=None)
    plan = town.propose()
    record_weather(zone=town.zone, celsius=4, rain_mm=None)

    with pytest.raises(SprayingBarred, match="Frost: it is 4 °C"):
        approve_plan(plan=plan, supervisor=supervisor, override_reason=" ")
    assert town.assignments() == []

    approve_plan(plan=plan, supervisor=supervisor, override_reason="Brine is loaded")
    plan.refresh_from_db()
    assert (plan.state, plan.reason) == ("active", "Brine is loaded")


def test_rain_counts_for_three_hours(town):
    plan = town.propose()
    record_weather(zone=town.zone, celsius=None, rain_mm=2)
    record_weather(zone=town.zone, celsius=15, rain_mm=None)
    town.wait(minutes=179)
    with pytest.raises(SprayingBarred, match="Rain"):
        approve_plan(plan=plan, supervisor=None)

    town.wait(minutes=2)
    approve_plan(plan=plan, supervisor=None)

    assert len(town.assignments()) == 2


@pytest.mark.parametrize("leaving", [(6, 55), (8, 30), (23, 30), (0, 30)])
def test_a_plan_that_runs_into_no_spray_hours_is_stopped(town, at, leaving):
    configure(town, no_spray_hours="07:00-09:00, 23:00-01:00")
    at(*leaving)

    with pytest.raises(SprayingBarred, match="allows no spraying from"):
        approve_plan(plan=town.propose(), supervisor=None)


def test_frost_also_stops_an_automatic_approval(town):
    configure(town, auto_approve_seconds=0)
    town.start()
    record_weather(zone=town.zone, celsius=-2, rain_mm=None)
    town.report(town.link((2, 2), (2, 3)))

    assert town.propose() == town.pending()


def test_an_unusable_weather_reading_is_refused(town):
    for reading in (
        {"celsius": None, "rain_mm": None},
        {"celsius": float("nan"), "rain_mm": None},
        {"celsius": 5, "rain_mm": -1},
        {"celsius": 5, "rain_mm": 0, "at": now() + timedelta(days=1)},
    ):
        with pytest.raises(BadInput):
            record_weather(zone=town.zone, **reading)
