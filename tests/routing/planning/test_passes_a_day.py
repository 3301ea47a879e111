"""Row 2 is a main road and row 0 a through road. The other twelve sections are side streets."""

from collections import Counter
from datetime import UTC, date, datetime

import pytest
from django.core.exceptions import ValidationError

from common.clock import set_clock
from common.errors import BadInput
from dustline.desk.proof.owed import passes_owed
from dustline.desk.proof.period import Period
from fleet.models import Truck
from routing.models import Link, Programme
from routing.planning.approval import reject_plan
from routing.planning.cycles import end_cycle
from routing.planning.importance import left_out
from routing.planning.passes_a_day import passes_under, share_out
from routing.planning.programme_preview import preview_programme
from routing.planning.switching import switch_programme
from routing.planning.today import today_in
from tests.routing.planning.shorthand import configure, row, sprayed_by

PASSES = {"primary": 4, "tertiary": 2, "residential": 1}


@pytest.fixture(autouse=True)
def classes(town):
    Link.objects.filter(name="Row 2").update(road_class="primary")
    Link.objects.filter(name="Row 0").update(road_class="tertiary")


@pytest.fixture
def day(town, at):
    configure(town, start_times="06:00, 10:00, 14:00, 18:00", passes_by_class=PASSES)


@pytest.fixture
def alert(db):
    return Programme.objects.create(name="Pollution alert", start_times="06:00, 08:00, 10:00")


def run_cycle(town):
    plan = town.start()
    for assignment in town.assignments():
        town.drive(assignment.truck)
    return sprayed_by(plan)


def today(town):
    return [(each.state, each.why) for each in today_in([town.zone])[town.zone.pk].cycles]


def test_four_cycles_share_out_the_passes_and_proof_counts_them(town, day, at):
    cycles = []
    for hour in (6, 10, 14, 18):
        at(hour)
        cycles.append(run_cycle(town))

    assert [len(cycle) for cycle in cycles] == [4 + 2 + 3] * 4
    assert all(row(town, 2) <= cycle for cycle in cycles)
    assert cycles[0] & row(town, 0) == cycles[2] & row(town, 0) != cycles[1] & row(town, 0)
    times = Counter(link for cycle in cycles for link in cycle)
    assert [{times[link] for link in row(town, y)} for y in range(5)] == [{2}, {1}, {4}, {1}, {1}]
    accounts = passes_owed(Period(town.zone, date(2030, 6, 1), date(2030, 6, 1)))
    assert [(a.street, a.owed, a.made) for a in accounts][:3] == [
        ("Row 0", 8, 8),
        ("Row 1", 4, 4),
        ("Row 2", 16, 16),
    ]


def test_streets_with_one_pass_are_split_into_compact_areas(town):
    configure(town, passes_by_class=dict.fromkeys(PASSES, 1))

    areas = share_out(passes_under(town.zone, town.zone), 4)

    for area in areas:
        corners = [ends[0] for ends, link in town.links.items() if link.pk in area]
        xs, ys = zip(*corners, strict=True)
        assert (len(area), max(xs) - min(xs) + max(ys) - min(ys) <= 4) == (5, True)


def test_a_streets_own_number_goes_before_its_score_band_and_that_before_its_class(town):
    # By road class alone, a main road scores 78 and a through road 49.
    configure(town, passes_by_class=PASSES, passes_by_score={"70": 6, "90": 9})
    Link.objects.filter(name="Row 4").update(passes_a_day=3)

    by_street = {link.name: n for link, n in passes_under(town.zone, town.zone).items()}

    assert by_street == {"Row 0": 2, "Row 1": 1, "Row 2": 6, "Row 3": 1, "Row 4": 3}


@pytest.mark.parametrize(("tank", "made_up"), [(1000, 1), (2000, 5)])
def test_missed_passes_are_made_up_where_there_is_room(town, day, at, supervisor, tank, made_up):
    Truck.objects.update(tank_litres=tank)
    at(6)
    missed = town.propose()
    reject_plan(plan=missed, supervisor=supervisor, reason="No drivers")
    at(10)

    plan = town.propose()

    # Nine sections are due, at 80 litres each. No second truck goes out for the five missed.
    assert plan.routes.count() == 1
    assert len(sprayed_by(plan) & sprayed_by(missed) - row(town, 2)) == made_up
    assert len(sprayed_by(plan)) == 9 + made_up
    assert today(town) == [
        ("not_started", "Its plan was rejected: No drivers"),
        ("proposed", ""),
        ("next", ""),
        ("later", ""),
    ]
    [main_road] = [
        a
        for a in passes_owed(Period(None, date(2030, 5, 31), date(2030, 6, 1)))
        if a.street == "Row 2"
    ]
    assert (main_road.owed, main_road.made) == (4, 0)


def test_the_day_says_why_a_cycle_did_not_start(town, day, at, supervisor):
    at(6)
    cycle = town.start().cycle
    at(10)
    town.review()
    assert today(town)[:2] == [("running", ""), ("held", "The cycle before was still out")]

    at(13)
    end_cycle(cycle=cycle, supervisor=supervisor)
    Truck.objects.update(status="withdrawn")
    at(14)
    town.review()

    assert today(town)[:3] == [
        ("done", ""),
        ("not_started", "The cycle before was still out"),
        ("held", "Town has no truck that is in service and free."),
    ]


def test_a_start_in_the_hour_that_the_clocks_go_back_has_one_cycle(town):
    configure(town, time_zone="Europe/Helsinki", start_times="03:30")
    set_clock(datetime(2030, 10, 27, 0, 10, tzinfo=UTC))

    assert town.pending() == town.pending() == town.zone.starts.get().cycle.plans.get()


def test_no_cycle_starts_on_a_day_off(town, day, at):
    configure(town, weekdays=[1, 2, 3, 4, 5])

    at(6)
    assert town.pending() is None
    at(6, day=3)
    assert town.pending()


def test_a_switch_replaces_the_proposal_and_reverts_by_itself(town, day, at, alert, supervisor):
    until = at(9)
    at(5, 40)
    assert len(sprayed_by(town.propose())) == 9

    switch_programme(zones=[town.zone], name=alert.name, until=until, supervisor=supervisor)

    assert len(run_cycle(town)) == 20
    at(8)
    assert len(run_cycle(town)) == 20
    at(10)
    assert len(run_cycle(town)) == 9
    assert today_in([town.zone])[town.zone.pk].programme is None


def test_a_switch_needs_an_end_and_a_programme_that_exists(town, at, alert, supervisor):
    until = at(9)
    at(6)

    for name, end, words in [(alert.name, None, "until when"), ("Fog", until, "no programme")]:
        with pytest.raises(BadInput, match=words):
            switch_programme(zones=[town.zone], name=name, until=end, supervisor=supervisor)

    assert not town.zone.switches.exists()


@pytest.mark.parametrize(
    "wrong",
    [
        {"name": "normal"},
        {"weekdays": [0]},
        {"passes_by_class": {"avenue": 2}},
        {"passes_by_class": {"primary": -1}},
        {"passes_by_score": {"high": 2}},
    ],
)
def test_a_programme_that_makes_no_sense_is_refused(wrong):
    with pytest.raises(ValidationError) as refusal:
        Programme(**{"name": "Winter", **wrong}).full_clean()

    assert refusal.value.message_dict.keys() == wrong.keys()


def test_the_preview_says_what_the_fleet_cannot_cover(town, alert):
    Truck.objects.exclude(plate="T1").update(status="withdrawn")

    preview = preview_programme(town.zone, alert)

    # One tank of 1,000 litres, less its reserve, sprays ten of the twenty sections in each cycle.
    assert (preview.trucks, preview.trucks_needed, preview.uncovered_km) == (1, 2, 3 * 2.0)
    assert {street.name for street in preview.uncovered} == {"Row 1", "Row 3", "Row 4"}
    town.add_water_point(1.03, 1.5)
    preview = preview_programme(town.zone, alert)
    assert (preview.trucks_needed, preview.uncovered_km, preview.truck_hours) == (1, 0, 1.5)


def test_short_of_water_the_main_road_is_sprayed_whole_and_the_rest_is_listed(town):
    Truck.objects.update(tank_litres=400)
    Truck.objects.exclude(plate="T1").update(status="withdrawn")

    plan = town.propose()

    assert sprayed_by(plan) == row(town, 2)
    listed = [(s.name, s.km, s.reason) for s in left_out(town.zone, plan.unserved)]
    assert listed == [(f"Row {y}", 0.8, "no water") for y in (0, 1, 3, 4)]


def test_a_street_that_changes_class_is_listed_once(town):
    Link.objects.filter(pk=min(row(town, 4))).update(road_class="secondary")
    listing = [{"link": link, "reason": "no time"} for link in row(town, 0) | row(town, 4)]

    listed = [(s.name, s.km) for s in left_out(town.zone, listing)]

    assert listed == [("Row 4", 0.8), ("Row 0", 0.8)]


def test_a_street_that_is_left_out_again_and_again_gets_its_turn(town):
    Truck.objects.update(tank_litres=400)
    Truck.objects.exclude(plate="T1").update(status="withdrawn")
    sprayed = set()

    for _ in range(6):
        sprayed |= run_cycle(town)
        town.wait(hours=1)

    assert row(town, 0) <= sprayed
