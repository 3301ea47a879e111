"""Where a truck may and can go, and what its driver sees, by a map's tags."""

import pytest

from common.errors import BadInput
from routing.city.streets.nearby import ground_first, links_near
from routing.city.zones.vehicles import TruckSize
from routing.models import Junction, Link, TurnRestriction
from tests.streets.maps import CROSSROADS, arms, course, geojson, line, named, osm, place, way

STREET = {1: (0, 0), 2: (100, 0), 3: (200, 0), 4: (100, 50), 5: (100, -50)}
LARGE, SMALL = TruckSize(18, 3.2, 2.5, 9), TruckSize(3, 2.1, 1.9, 5)
ALONG, AGAINST = ((0, 0), (100, 0), "one-way"), ((100, 0), (0, 0), "one-way")
TWO_WAY = ((0, 0), (100, 0), "two-way")
OTHER = way([4, 3], "Other")


@pytest.mark.parametrize(
    "tags",
    [
        {"maxweightrating": "7.5"},
        {"maxweight:hgv": "7500 kg"},
        {"maxheight": "9'6\""},
        {"maxwidth": "2"},
        {"maxlength": "8 m"},
        {"maxweight:conditional": "7.5 @ (22:00-06:00)"},
        {"hgv:conditional": "no @ (weight>7.5)"},
    ],
)
def test_a_limit_bars_only_the_truck_that_exceeds_it(load, tags):
    load(osm(STREET, [way([1, 2], **tags)]))

    link = Link.objects.get()
    assert (LARGE.too_big_for(link), SMALL.too_big_for(link)) == (True, False)


def test_a_limit_for_one_direction_leaves_the_other_open(load):
    load(osm(CROSSROADS, [way([2, 1], "South", **{"maxheight:forward": "3"}), *arms()[1:]]))

    south = named("South")
    rules = TurnRestriction.objects.exclude(limits=None)
    assert not LARGE.too_big_for(south)
    assert all(LARGE.exceeds(r.limits) and not SMALL.exceeds(r.limits) for r in rules)
    assert {rule.links[0] for rule in rules} == {south.pk}


def passes_the_middle(size):
    links = list(Link.objects.filter(name="Main"))
    rules = TurnRestriction.objects.all()
    joined = (
        len({node for link in links for node in (link.from_node, link.to_node)}) == len(links) + 1
    )
    return (
        joined
        and sum(link.length for link in links) > 195
        and not any(map(size.too_big_for, links))
        and not any(rule.limits is None or size.exceeds(rule.limits) for rule in rules)
    )


@pytest.mark.parametrize(
    ("tags", "passes"),
    [
        ({"barrier": "height_restrictor", "maxheight": "2.2"}, False),
        ({"barrier": "height_restrictor", "maxheight": "4.5"}, True),
        ({"barrier": "guard_rail"}, False),
        ({"barrier": "gate", "locked": "yes"}, False),
        ({"barrier": "gate"}, True),
        ({"barrier": "sliding_beam"}, True),
        ({"barrier": "gate", "hgv": "discouraged"}, False),
        ({"barrier": "bollard", "hgv": "yes"}, True),
        ({"bicycle": "no"}, True),
    ],
)
def test_barriers_on_a_street(load, tags, passes):
    load(osm(STREET, [way([1, 2, 3], "Main")], node_tags={2: tags}))

    assert passes_the_middle(LARGE) == passes


def test_a_fence_across_a_street_stops_trucks(load):
    load(osm(STREET, [way([1, 2, 3], "Main"), ([4, 2, 5], {"barrier": "fence"})]))

    assert not passes_the_middle(SMALL)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"hgv:conditional": "no @ (07:00-19:00)"}, []),
        ({"oneway:conditional": "yes @ (Mo-Fr 07:00-09:00)"}, [ALONG]),
        ({"access:conditional": "no @ snow"}, [TWO_WAY]),
        ({"bus": "no", "maxweight:bus": "3"}, [TWO_WAY]),
    ],
)
def test_conditional_rules_are_obeyed_at_all_hours_unless_they_bind_others(load, tags, expected):
    load(osm(STREET, [way([1, 2], "Main", **tags), OTHER]))

    assert [course(link) for link in Link.objects.filter(name="Main", no_trucks=False)] == expected


def test_a_street_below_ground_level_is_no_tunnel(load):
    load(
        osm(
            STREET, [way([1, 2], "Cut", layer="-1", tunnel="no"), way([2, 3], "Bore", tunnel="yes")]
        )
    )

    assert (named("Cut").layer, named("Bore").layer) == (0, -1)


@pytest.mark.parametrize("tags", [{"tunnel": "yes"}, {"bridge": "viaduct", "layer": "1"}])
def test_a_place_snaps_to_the_ground(load, tags):
    nodes = {1: (0, 5), 2: (100, 5), 3: (0, -30), 4: (100, -30)}
    load(osm(nodes, [way([1, 2], "Other level", **tags), way([3, 4], "Street")]))
    lon, lat = place(50, 0)

    assert ground_first(links_near(lon=lon, lat=lat, metres=100))[0][0].name == "Street"


@pytest.mark.parametrize(
    ("properties", "expected"),
    [
        ({"highway": "primary", "junction": "roundabout"}, [ALONG]),
        ({"highway": "motorway"}, [ALONG]),
        ({"highway": "residential", "access": "private"}, []),
        ({"highway": "residential", "hgv": "no"}, []),
        ({"waterway": "river"}, []),
        ({"railway": "rail"}, []),
        ({"fclass": "primary", "oneway": "F"}, [ALONG]),
        ({"fclass": "primary", "oneway": "T"}, [AGAINST]),
        ({"fclass": "primary", "oneway": "B"}, [TWO_WAY]),
        ({"fclass": "track_grade3", "oneway": "B"}, []),
    ],
)
def test_geojson_from_openstreetmap_is_read_by_its_tags(load, properties, expected):
    other = {"fclass" if "fclass" in properties else "highway": "primary"}
    streets = line((0, 0), (100, 0), name="Main", **properties), line((0, 9), (99, 9), **other)
    load(geojson(*streets))

    assert [course(link) for link in Link.objects.filter(name="Main", no_trucks=False)] == expected


def test_limits_with_chinese_units_are_read(load):
    load(geojson(line((0, 0), (100, 0), maxheight="4.5米", maxweight="20吨")))

    assert list(Link.objects.values_list("max_height", "max_weight")) == [(4.5, 20)]


def test_an_overpass_download_that_timed_out_is_refused(load):
    remark = b'<remark>runtime error: Query timed out in "query"</remark></osm>'

    with pytest.raises(BadInput, match=r"incomplete.*timed out"):
        load(osm(STREET, [way([1, 2])]).replace(b"</osm>", remark))


def test_overpass_geometry_with_relations_is_read(load):
    def points(*nodes):
        each = ((node, *place(*STREET[node])) for node in nodes)
        return "".join(f'<nd ref="{node}" lon="{lon}" lat="{lat}"/>' for node, lon, lat in each)

    road = (
        '<bounds minlat="30" minlon="104" maxlat="31" maxlon="105"/><tag k="highway" v="primary"/>'
    )
    load(
        f"""<osm version="0.6" generator="Overpass API"><way id="1">{points(1, 2)}{road}</way>
        <way id="2">{points(2, 4)}{road}</way><way id="3">{points(2, 3)}{road}</way>
        <relation id="1"><member type="way" ref="1" role="from"><nd lat="30.63" lon="104.05"/>
        </member><member type="node" ref="2" role="via" lat="30.63" lon="104.051"/>
        <member type="way" ref="2" role="to"><nd lat="30.63" lon="104.05"/></member>
        <tag k="type" v="restriction"/><tag k="restriction" v="no_left_turn"/></relation></osm>
        """.encode()
    )

    assert (Link.objects.count(), TurnRestriction.objects.count()) == (3, 1)


def test_private_arms_and_mini_roundabouts_are_kept_for_the_directions(load):
    ways = [way([1, 2, 3], "Main"), way([2, 4], access="private")]
    load(osm(STREET, ways, node_tags={2: {"highway": "mini_roundabout"}}))

    assert list(Junction.objects.values_list("side_roads", "mini_roundabout")) == [([0], True)]
