"""Bans on spraying, closures that start later, and calling the trucks in."""

from datetime import timedelta

import pytest

from common.clock import now
from common.errors import BadInput, Conflict
from dustline.desk.board.state import board_state
from routing.city.editing import edit_links
from routing.models import Cycle, Pass
from routing.network.zones import network_of
from routing.planning.approval import solve_again
from routing.planning.demand import reasons_in
from routing.planning.hotspot_status import hotspot_status
from routing.planning.options import Options
from routing.planning.weather import record_weather
from tests.routing.planning.shorthand import all_work, avenue, row, sprayed_by


def ban(links, **values):
    edit_links(link_ids=links, values={"stay_dry": True, **values})


def test_a_hotspot_on_a_dry_street_waits_for_its_hours_and_says_why(town, at):
    ban([avenue(town).pk], dry_hours="07:00-09:00", dry_reason="School gate")
    at(8)

    hotspot = town.report(avenue(town))

    status = hotspot_status(hotspot)
    assert (status.reason, status.note) == ("stays dry", "School gate · 07:00-09:00")
    assert town.pending() is None
    at(9, 1)
    assert sprayed_by(town.propose()) == {avenue(town).pk}


def test_a_street_that_is_always_dry_is_left_out_of_plans_and_hotspots(town):
    ban(row(town, 1))
    town.start()

    town.report(town.link((1, 1), (2, 1)), avenue(town))
    plan = town.start()

    assert not row(town, 1) & set(all_work(town))
    assert reasons_in(plan.unserved) == {town.link((1, 1), (2, 1)).pk: "stays dry"}
    assert town.pending() is None


def test_a_plan_leaves_a_street_dry_in_its_hours_and_takes_it_up_after(town, at):
    ban(row(town, 1), dry_hours="05:00-06:40")
    at(6)

    plan = town.start()

    assert reasons_in(plan.unserved) == dict.fromkeys(row(town, 1), "stays dry")
    assert town.pending() is None
    at(6, 41)
    assert row(town, 1) <= sprayed_by(town.propose())


def test_a_ban_takes_a_street_out_of_the_routes_in_force(town, at):
    at(6)
    town.start()
    last = town.assignments()[0].work[-1][0]

    ban([last], dry_hours="06:01-12:00")
    town.review()

    assert last not in all_work(town)
    assert reasons_in(town.propose().unserved) == {last: "stays dry"}


def test_a_closure_begins_at_its_start_time(town):
    link, start = avenue(town), now() + timedelta(hours=1)
    closure = {"closed_from": start, "closed_until": start + timedelta(hours=1)}
    edit_links(link_ids=[link.pk], values={**closure, "closed_reason": "Parade"})

    assert network_of(town.zone).closed == set()
    town.wait(minutes=61)
    assert network_of(town.zone).closed == {link.pk}
    with pytest.raises(BadInput, match="start before it ends"):
        edit_links(link_ids=[link.pk], values={"closed_until": start})


def test_frost_during_a_cycle_offers_to_call_the_trucks_in(town, admin_client):
    plan = town.start()
    trucks = [assignment.truck for assignment in town.assignments()]
    town.drive(trucks[0], 500)
    record_weather(zone=town.zone, celsius=2, rain_mm=None)
    [offer] = board_state()["decisions"][f"weather.{town.zone.pk}"]["actions"]

    admin_client.post(offer["url"], {"from_board": ""})
    town.review()

    assert f"weather.{town.zone.pk}" not in board_state()["decisions"]
    assert {a.sent.why for a in town.assignments()} == {"called_in"}
    assert town.pending() is None
    with pytest.raises(Conflict, match="called in"):
        solve_again(plan=plan, options=Options())
    for truck in trucks:
        town.acknowledge(truck)
    for truck in trucks:
        town.drive(truck)
    left = reasons_in(Cycle.objects.get().left_over)
    assert set(left.values()) == {"called in"}
    assert len(left) == 20 - Pass.objects.count() >= 12
