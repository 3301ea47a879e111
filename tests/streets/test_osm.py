import pytest

from common.units import METRES, TONNES, quantity
from routing.models import Link
from tests.streets.maps import CROSSROADS, arms, banned, course, courses, named, osm, way

STREET = {1: (0, 0), 2: (100, 0)}
ALONG, AGAINST = ((0, 0), (100, 0), "one-way"), ((100, 0), (0, 0), "one-way")
TWO_WAY = ((0, 0), (100, 0), "two-way")


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, [TWO_WAY]),
        ({"oneway": "yes"}, [ALONG]),
        ({"oneway": "-1"}, [AGAINST]),
        ({"junction": "roundabout"}, [ALONG]),
        ({"junction": "circular", "oneway": "no"}, [TWO_WAY]),
        ({"highway": "motorway"}, [ALONG]),
        ({"oneway": "yes", "oneway:hgv": "no"}, [TWO_WAY]),
        ({"oneway": "yes", "oneway:bicycle": "no"}, [ALONG]),
        ({"motor_vehicle:forward": "no"}, [AGAINST]),
        ({"divider": "barrier"}, [ALONG, AGAINST]),
        ({"divider": "solid_line"}, [TWO_WAY]),
    ],
)
def test_tags_give_the_direction(load, tags, expected):
    load(osm(STREET, [way([1, 2], **tags)]))

    assert sorted(map(course, Link.objects.all())) == expected


def test_two_one_ways_on_one_line_are_the_sides_of_a_divided_street(load):
    load(osm(STREET, [way([1, 2], oneway="yes"), way([2, 1], oneway="yes")]))

    one, other = Link.objects.all()
    assert (one.opposite, other.opposite) == (other, one)


@pytest.mark.parametrize(
    ("tags", "left_out"),
    [
        ({"highway": "footway"}, {"not_a_road": 1}),
        ({"area": "yes"}, {"not_a_road": 1}),
        ({"highway": "service"}, {"service_road": 1}),
        ({"highway": "construction"}, {"not_built": 1}),
        ({"access": "private"}, {"no_access": 1}),
        ({"motor_vehicle": "no", "access": "yes"}, {"no_access": 1}),
        ({"oneway": "reversible"}, {"reversible": 1}),
        ({"access": "no", "hgv": "yes"}, {}),
        ({"access": "destination"}, {}),
    ],
)
def test_what_trucks_may_not_use_is_left_out_with_the_reason(load, tags, left_out):
    report = load(osm(CROSSROADS, [way([2, 1]), way([1, 3], "Tagged", **tags)]))

    assert report.left_out == left_out
    assert Link.objects.filter(name="Tagged").exists() == (not left_out)


def test_a_link_keeps_its_limits_and_its_level(load):
    tags = {"hgv": "no", "maxweight": "7.5", "maxheight": "12'6\"", "tunnel": "yes"}
    load(osm(STREET, [way([1, 2], "玉林路", highway="tertiary", **tags)]))

    link = named("玉林路")
    assert (link.length, link.road_class, link.layer) == (100, "tertiary", -1)
    assert (link.no_trucks, link.max_weight, link.max_height) == (True, 7.5, 3.81)


def test_limits_are_read_in_their_units():
    assert [quantity(t, TONNES) for t in ("3.5 t", "7,5", "7,500 kg", "10 st")] == [
        3.5,
        7.5,
        7.5,
        9.07,
    ]
    assert [quantity(t, METRES) for t in ("3 m", "10'", "default", "0", "nan")] == [3, 3.05] + [
        None
    ] * 3


def test_ways_are_cut_at_junctions_and_joined_between_them(load):
    nodes = {**CROSSROADS, 6: (0, 250)}
    load(osm(nodes, [way([2, 1, 3], "Long"), way([6, 3], "Long"), way([4, 1], "Side")]))

    assert courses() == [
        ("Long", (0, -100), (0, 0), "two-way"),
        ("Long", (0, 0), (0, 250), "two-way"),
        ("Side", (-100, 0), (0, 0), "two-way"),
    ]


def test_a_loop_becomes_two_links(load):
    load(osm(CROSSROADS, [way([2, 5, 3, 4, 2], junction="roundabout")]))

    one, other = Link.objects.all()
    assert (one.from_node, one.to_node) == (other.to_node, other.from_node)
    assert one.roundabout
    assert one.reachable


def test_a_gap_of_missing_nodes_is_never_bridged(load):
    report = load(osm(CROSSROADS, [way([2, 1, 99, 3, 5], "Cut"), way([98, 97])]))

    assert sorted(link.length for link in Link.objects.all()) == [100, 141]
    assert report.left_out == {"partly_missing_nodes": 1, "missing_nodes": 1}


def test_an_editors_negative_ids_in_any_order_are_read(load):
    start, *items, end = osm({-1: (0, 0), -2: (100, 0)}, [way([-1, -2])]).splitlines()
    load(b"".join([start, *reversed(items), end]))

    assert course(Link.objects.get()) == TWO_WAY


def test_places_written_on_the_way_itself_are_read(load):
    nodes = '<nd ref="1" lat="30.63" lon="104.05"/><nd ref="2" lat="30.631" lon="104.05"/>'
    load(f'<osm version="0.6"><way id="1">{nodes}<tag k="highway" v="road"/></way></osm>'.encode())

    assert Link.objects.get().length == 111


def test_only_straight_on_bans_every_other_exit(load):
    load(osm(CROSSROADS, arms(), [("only_straight_on", 1, 1, 2)]))

    assert banned() == {("South", "West"), ("South", "East"), ("South", "South")}


@pytest.mark.parametrize(
    ("tags", "binds"),
    [
        ({"restriction": "no_left_turn", "except": "bicycle"}, True),
        ({"restriction:hgv": "no_left_turn"}, True),
        ({"restriction:conditional": "no_left_turn @ (07:00-09:00)"}, True),
        ({"restriction": "no_left_turn", "except": "psv;hgv"}, False),
        ({"restriction:bicycle": "no_left_turn"}, False),
    ],
)
def test_a_restriction_applies_if_it_binds_trucks(load, tags, binds):
    load(osm(CROSSROADS, arms(), [(tags, 1, 1, 3)]))

    assert banned() == ({("South", "West")} if binds else set())


def test_the_sign_decides_between_the_halves_of_an_unsplit_way(load):
    load(osm(CROSSROADS, [way([2, 1]), way([4, 1, 5])], [("no_left_turn", 1, 1, 2)]))

    (rule,) = Link.objects.get(restrictions__isnull=False).restrictions.all()
    assert course(Link.objects.get(pk=rule.links[1]))[0] == (-100, 0)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("no_u_turn", {("Up", "Across", "Down")}),
        (
            "only_u_turn",
            {("Up", "Onward"), ("Up", "Across", "Left"), ("Up", "Across", "Across")},
        ),
    ],
)
def test_a_restriction_via_the_way_across_a_divided_road(load, kind, expected):
    nodes = {1: (0, -100), 2: (0, 0), 3: (-15, 0), 4: (-15, -100), 5: (-100, 0), 6: (0, 100)}
    ways = [
        way([1, 2], "Up", oneway="yes"),
        way([2, 3], "Across"),
        way([3, 4], "Down", oneway="yes"),
        way([3, 5], "Left"),
        way([2, 6], "Onward"),
    ]
    load(osm(nodes, ways, [(kind, 1, [2], 3)]))

    assert banned() == expected
    assert named("Across").connector


def test_restrictions_that_cannot_apply_are_counted(load):
    rules = [("no_left_turn", 1, 1, 77), ("no_left_turn", 1, 5, 3), ("only_left_turn", 1, 1, 5)]
    report = load(osm(CROSSROADS, [*arms(), way([1, 4], highway="service")], rules))

    assert banned() == set()
    assert report.left_out == {
        "service_road": 1,
        "restriction_absent_way": 1,
        "restriction_malformed": 1,
        "restriction_unused_way": 1,
    }


def test_no_truck_passes_a_bollard(load):
    nodes, ways = {**CROSSROADS, 6: (0, 150)}, [*arms(), way([3, 6], "Beyond")]
    report = load(osm(nodes, ways, node_tags={3: {"barrier": "bollard"}, 1: {"barrier": "gate"}}))

    assert banned() == {("North", "Beyond"), ("Beyond", "North")}
    assert [link["name"] for link in report.unreachable] == ["Beyond"]


def test_a_one_way_with_no_way_back_is_reported_however_long(load):
    nodes = {**CROSSROADS, 6: (0, 5000)}
    report = load(osm(nodes, [*arms(), way([3, 6], "Exit", oneway="yes")]))

    assert report.unreachable == [{"id": named("Exit").pk, "name": "Exit", "length": 4900}]


def test_a_stub_is_a_connector_but_a_short_part_of_a_street_is_not(load):
    nodes = {**CROSSROADS, 6: (7, 7), 7: (0, 110)}
    load(osm(nodes, [*arms(), way([1, 6], "Stub"), way([3, 7], "Bridge")]))

    assert [link.name for link in Link.objects.filter(connector=True)] == ["Stub"]
