from datetime import UTC, datetime

import pytest

from common.errors import Conflict
from routing.city.editing import edit_links
from routing.city.streets.source import Traffic
from routing.city.zones.actions import create_zone
from routing.models import Link, Pass, Route, Score
from routing.planning.review import review_zone
from tests.streets.maps import (
    CROSSROADS,
    arms,
    banned,
    course,
    geojson,
    line,
    named,
    osm,
    rectangle,
    way,
)

UNTIL = datetime(2100, 1, 1, tzinfo=UTC)
EDITS = {"demanded": False, "litres_per_metre": 0.7, "closed_until": UNTIL, "max_height": 3.0}
NO_LEFT_TURN = [("no_left_turn", 1, 1, 3)]


@pytest.fixture
def zone(load):
    load(osm(CROSSROADS, arms()))
    return create_zone(name="Middle", boundary=rectangle(-200, -200, 200, 200))


def edit(name, traffic=None, heading=0, **values):
    ids = Link.objects.current().filter(name=name).values_list("pk", flat=True)
    return edit_links(link_ids=list(ids), values=values, traffic=traffic, heading=heading)


def test_the_same_file_again_changes_nothing(load, zone):
    edit("North", Traffic.DIVIDED, **EDITS)
    edit("East", Traffic.ALONG, heading=90)
    before = list(Link.objects.order_by("pk").values())

    report = load(osm(CROSSROADS, arms()))

    assert list(Link.objects.order_by("pk").values()) == before
    assert (report.kept, report.added, report.retired) == (5, 0, 0)


def test_the_map_updates_only_what_nobody_edited(load, zone):
    edit("North", max_height=3.0)

    load(osm(CROSSROADS, arms(maxheight="4.5", maxweight="20")))

    assert (named("North").max_height, named("North").max_weight) == (3, 20)
    assert named("South").max_height == 4.5


def test_a_street_cut_by_a_new_junction_passes_everything_to_both_parts(load, zone):
    (old,) = edit("North", Traffic.ALONG, heading=0, **EDITS)
    Score.objects.create(link_id=old.pk, dust=4)

    nodes = {**CROSSROADS, 6: (2, 50), 7: (80, 50)}
    south, _north, *others = arms()
    report = load(osm(nodes, [south, way([3, 6, 1], "North"), *others, way([6, 7], "New")]))

    parts = Link.objects.current().filter(name="North", zone=zone, score__dust=4, **EDITS)
    assert sorted(map(course, parts)) == [
        ((0, 0), (2, 50), "one-way"),
        ((2, 50), (0, 100), "one-way"),
    ]
    assert (report.redrawn, report.added, report.retired) == (2, 3, 1)
    assert (named("New").closed_until, named("New").zone) == (None, zone)
    assert Score.objects.current().count() == 2
    kept = Link.objects.get(pk=old.pk)
    assert (kept.retired, kept.geometry, kept.length) == (True, old.geometry, old.length)


def test_sections_joined_into_one_keep_the_closure_of_either(load, zone):
    edit("North", closed_until=UNTIL, no_trucks=True)

    load(osm({**CROSSROADS, 2: (0, -101)}, [way([2, 1, 3], "Through")]), replace=True)

    assert (named("Through").closed_until, named("Through").no_trucks) == (UNTIL, True)


def test_settings_survive_a_change_to_the_citys_own_centrelines(load, zone):
    edit("East", **EDITS)

    load(geojson(*(line((1, 1), CROSSROADS[node], name=str(node)) for node in (2, 3, 4, 5))))

    assert Link.objects.current().get(**EDITS).name == "5"
    assert zone.links.filter(demanded=True).count() == 3


def test_a_street_that_the_map_reverses_keeps_its_demand(load, zone):
    load(osm(CROSSROADS, [*arms()[1:], way([2, 1], "South", oneway="yes")]))
    edit("South", litres_per_metre=0.7)

    load(osm(CROSSROADS, [*arms()[1:], way([2, 1], "South", oneway="-1")]))

    assert course(named("South")) == ((0, 0), (0, -100), "one-way")
    assert (named("South").demanded, named("South").litres_per_metre) == (True, 0.7)


def test_another_citys_file_is_refused_and_if_forced_can_be_undone(load, zone):
    edit("North", Traffic.DIVIDED, **EDITS)
    before = list(Link.objects.order_by("pk").values())
    elsewhere = osm({8: (9000, 0), 9: (9100, 0)}, [way([8, 9])])

    with pytest.raises(Conflict, match="lacks 100%"):
        load(elsewhere)
    load(elsewhere, replace=True)
    assert not Link.objects.filter(demanded=True).exists()

    load(osm(CROSSROADS, arms()))
    assert list(Link.objects.current().order_by("pk").values()) == before


def test_a_new_restriction_binds_the_right_side_of_a_divided_street(load, zone):
    edit("South", Traffic.DIVIDED)

    load(osm(CROSSROADS, arms(), NO_LEFT_TURN))

    assert banned() == {("South", "West")}
    assert course(Link.objects.get(restrictions__isnull=False)) == ((0, -100), (0, 0), "one-way")


def town_map(town, bent=()):
    """The town as a file, with a bend in every link of some streets."""
    nodes, ways = {}, []
    for (start, end), link in town.links.items():
        nodes |= {town.node(x, y): (200 * x, 200 * y) for x, y in (start, end)}
        nodes[link.pk] = [100 * (one + other) + 2 for one, other in zip(start, end, strict=True)]
        bend = [link.pk] if link.name.startswith(bent) else []
        ways.append(way([link.from_node, *bend, link.to_node], link.name))
    return osm(nodes, ways)


def test_a_new_map_mid_cycle_leaves_history_whole_and_leads_to_a_replan(load, town):
    load(town_map(town))
    town.drive(town.start().routes.first().truck, 700)
    history = list(Pass.objects.values()), list(Route.objects.values())
    with pytest.raises(Conflict, match="End that cycle first"):
        load(town_map(town, bent=("Row", "Avenue")), replace=True)

    assert load(town_map(town, bent=("Row 0", "Row 3"))).redrawn == 8

    assert history[0]
    assert (list(Pass.objects.values()), list(Route.objects.values())) == history
    review_zone(zone_id=town.zone.pk)
    replan = town.propose()
    sprays = {link for route in replan.routes.all() for link, _, serve in route.steps if serve}
    assert {link.pk for link in Link.objects.current().filter(name="Row 3")} <= sprays
