"""Today's routes, from each kind of file, beside better ones."""

import json
from datetime import UTC, datetime, timedelta

import pytest
from shapely.geometry import box, mapping

from benchmarks.map_matching import noisy_track
from common.clock import now
from common.errors import BadInput
from routing.comparison.comparing import adopt_routes, queue_comparison, run_comparison
from routing.comparison.reading import read_files, read_pings
from routing.comparison.street_names import street_key
from routing.models import Comparison
from routing.network.zones import network_of
from routing.planning.standing import standing_for
from tests.routing.network.test_routes import walk
from tests.routing.planning.shorthand import edit_links, row, streets_by_truck

# Each truck has streets at both ends of the town. Row 2 is done twice, and Row 3 not at all.
TABLE = "truck,street\nT1,Row 4\nT1,Row 0\nT1,Row 2\nT2,Row 1\nT2,Row 2\n"


@pytest.fixture
def compare(town, supervisor):
    def compare(*files, given=None):
        given = given or read_files((name, text.encode()) for name, text in files)
        standing = standing_for(town.zone, town.zone, 0, 1)
        queued = queue_comparison(standing=standing, given=given, source="x", supervisor=supervisor)
        run_comparison(queued.pk)
        comparison = Comparison.objects.get(pk=queued.pk)
        assert (comparison.state, comparison.error) == ("done", "")
        return comparison

    return compare


def sprayed(comparison, variant="today"):
    routes = comparison.results[variant]["routes"]
    return {
        truck: [step[0] for step in steps if step[2]] for _name, _colour, truck, steps in routes
    }


def as_sets(routes):
    return {truck: set(links) for truck, links in routes.items()}


def test_a_table_gives_three_sets_of_routes(town, compare):
    one, two, _spare = (truck.pk for truck in town.trucks)

    comparison = compare(("routes.csv", TABLE))

    today, reordered, fresh = comparison.results.values()
    assert as_sets(sprayed(comparison)) == {
        one: row(town, 4) | row(town, 0) | row(town, 2),
        two: row(town, 1) | row(town, 2),
    }
    assert (set(today["missed"]), set(today["twice"])) == (row(town, 3), row(town, 2))
    assert as_sets(sprayed(comparison, "reordered"))[two] == row(town, 1)
    assert (set(reordered["missed"]), reordered["twice"]) == (row(town, 3), [])
    assert (fresh["missed"], fresh["twice"], fresh["figures"]["sprayed"]) == ([], [], 4000)
    assert today["figures"]["sprayed"] == 4000
    assert today["figures"]["driven"] > max(
        each["figures"]["driven"] for each in (reordered, fresh)
    )
    assert (comparison.unmatched, comparison.given) == ([], {})


@pytest.mark.parametrize("variant", ["today", "reordered", "fresh"])
def test_any_of_the_three_can_become_the_standing_routes(town, compare, supervisor, variant):
    comparison = compare(("a.csv", "truck,street\nT1,Row 4; Row 0\nT2,Row 1\nT3,Row 2\n,Row 3"))

    adopt_routes(comparison=comparison, variant=variant, supervisor=supervisor)

    plan = town.propose()
    order = {r.truck_id: [step[0] for step in r.steps if step[2]] for r in plan.routes.all()}
    assert order == sprayed(comparison, variant)
    assert plan.unchanged


def test_the_next_plan_adds_what_adopted_routes_miss(town, compare, supervisor):
    adopt_routes(comparison=compare(("a.csv", TABLE)), variant="today", supervisor=supervisor)

    plan = town.propose()

    assert plan.unserved == []
    assert sum(map(len, streets_by_truck(plan).values())) == 20


def test_cross_streets_cut_a_street_and_names_that_match_nothing_are_listed(town, compare):
    table = """车牌,道路,起点,终点
        T1,row 1,Ave. 3,Avenue 1
        T1,Rov 2,,
        T1,Row 3,Row 0,Avenue 1
        T1,Row 4,Avenue 1,
        East route,Row 0,,"""

    comparison = compare(("线路.csv", table))

    between = {town.link((x, 1), (x + 1, 1)).pk for x in (1, 2)}
    assert as_sets(sprayed(comparison)) == {
        town.trucks[0].pk: between,
        town.trucks[1].pk: row(town, 0),
    }
    assert dict(comparison.unmatched) == {
        "East route": "No truck has this plate, so T2 takes the route.",
        "Rov 2": "No street is called “Rov 2”. Is “Row 2” meant?",
        "Row 3": "“Row 0” does not cross it.",
        "Row 4": "Give both cross streets, or neither.",
    }


@pytest.mark.parametrize(
    ("typed", "mapped"),
    [("SE 12th Ave.", "Southeast 12th Avenue"), ("R. de Sao Joao", "Rua de São João")],
)
def test_short_forms_and_accents_do_not_matter(typed, mapped):
    assert street_key(typed) == street_key(mapped) != street_key("Southeast 13th Avenue")


def test_lines_and_polygons(town, compare):
    corners = (4, 0.03), (2, 0.03), (2, 1), (0, 1)
    line = {"type": "LineString", "coordinates": [town.point(*corner) for corner in corners]}
    area = mapping(box(*town.point(-0.2, 2.5), *town.point(4.2, 4.2)))
    features = [
        {"type": "Feature", "properties": {"Truck": plate}, "geometry": shape}
        for plate, shape in (("T1", line), ("T2", area))
    ]

    found = sprayed(
        compare(("r.geojson", json.dumps({"type": "FeatureCollection", "features": features})))
    )

    along = walk(town, (4, 0), (3, 0), (2, 0), (2, 1), (1, 1), (0, 1))
    assert found[town.trucks[0].pk] == [step.link for step in along]
    assert set(found[town.trucks[1].pk]) == row(town, 3) | row(town, 4)


@pytest.fixture
def track(town):
    """Row 0 at spraying speed, and back along Row 1 too fast to spray it."""
    there = [(x, 0) for x in range(5)]
    steps = walk(town, *there, *((x, 1) for x in range(4, -1, -1)), (0, 0), serve=there[1:])
    edit_links(row(town, 1), road_class="tertiary")
    start = datetime(2030, 6, 1, tzinfo=UTC)
    return [
        ((start + timedelta(seconds=at)).isoformat(), lon, lat)
        for at, lon, lat in noisy_track(network_of(town.zone), steps, seed=2)
    ]


def test_a_gpx_track_sprays_what_it_drove_slowly(town, compare, track):
    points = "".join(f'<trkpt lat="{y}" lon="{x}"><time>{t}</time></trkpt>' for t, x, y in track)
    gpx = (
        f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{points}</trkseg></trk></gpx>'
    )

    comparison = compare(("T1.gpx", gpx))

    assert as_sets(sprayed(comparison)) == {town.trucks[0].pk: row(town, 0)}
    assert comparison.results["today"]["figures"]["driven"] == 2000


def test_a_table_of_fixes_goes_by_its_sprayer_column(town, compare, track):
    middle = town.point(0, 0.5)[1]
    rows = "".join(f"T1,{t},{y},{x},{'on' if y > middle else 'off'}\n" for t, x, y in track)

    comparison = compare(("gps.csv", f"plate,time,lat,lon,sprayer\n{rows}"))

    assert as_sets(sprayed(comparison))[town.trucks[0].pk] & (row(town, 0) | row(town, 1)) == row(
        town, 1
    )


def test_the_stored_pings_of_a_day(town, compare):
    town.wait(hours=32 - now().astimezone(town.zone.tzinfo).hour)
    plan, day = town.start(), now().astimezone(town.zone.tzinfo).date()
    town.end_day()

    comparison = compare(given=read_pings(town.zone, day))

    assert as_sets(sprayed(comparison)) == streets_by_truck(plan)
    with pytest.raises(BadInput, match="sent a position"):
        read_pings(town.zone, day - timedelta(days=2))


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (b"", "empty|names no street"),
        (b"truck,colour\nT1,red", "columns truck and street"),
        (b"truck,street\n,Row 1", "Row 2: Say which truck"),
        (b"lat,lon\n95,10", "Row 2"),
        (b"lat,lon,time\n30,104,soon", "Row 2"),
        (b"<gpx><trk>", "cut off"),
        (b'<!DOCTYPE g [<!ENTITY a "b">]><gpx/>', "not a GPX"),
        (b'<gpx><trk><trkpt lat="x" lon="1"/></trk></gpx>', "a.file"),
        (b"<kml/>", "names no street"),
        (b'{"type": "FeatureCollection", "features": [', "a.file"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(content, why):
    with pytest.raises(BadInput, match=why):
        read_files([("a.file", content)])


def test_a_sprayer_column_that_a_spreadsheet_gave_decimals():
    table = b"truck,lat,lon,spraying\nT1,30.63,104.05,1.0\nT1,30.64,104.05,0.0"

    assert [fix[3] for fix in read_files([("t.csv", table)]).trucks["T1"]] == [True, False]
