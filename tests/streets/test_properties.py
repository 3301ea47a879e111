"""Whatever a file holds, it is read or refused, and what is read describes the same streets."""

import json
from contextlib import suppress
from itertools import pairwise, product

from hypothesis import given, settings
from hypothesis import strategies as st

from common.errors import BadInput
from routing.city.formats.geojson.centrelines import read_centrelines
from routing.city.formats.geojson.fields import FieldMap
from routing.city.formats.osm import tags
from routing.city.formats.osm.reading import read_osm
from routing.city.formats.unpacking import unpacked_sizes
from routing.city.streets.sections import build_sections
from routing.city.streets.source import Source, Street, Traffic, TurnRule, Way
from routing.city.streets.turns import banned_runs
from routing.city.zones.boundaries import read_boundary
from tests.streets.maps import CROSSROADS, arms, geojson, line, osm, place

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=80)
KINDS = ["LineString", "MultiLineString", "Polygon", "MultiPolygon", "GeometryCollection"]
junk = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=5,
)
near = st.tuples(st.floats(0, 4), st.floats(0, 4))
lines = st.lists(near.map(lambda point: place(*point)), max_size=6)
geometries = st.fixed_dictionaries(
    {
        "type": st.sampled_from(KINDS),
        "coordinates": junk | lines | st.lists(lines | junk, max_size=3),
    }
)
PLACES = {n: tuple(place(40 * x, 40 * y)) for n, (x, y) in enumerate(product(range(3), repeat=2))}
walks = st.lists(st.sampled_from(list(PLACES)), min_size=2, max_size=6).filter(
    lambda nodes: all(one != other for one, other in pairwise(nodes))
)
way_ids = st.lists(st.integers(0, 3), min_size=1, max_size=2)
kinds = st.sampled_from(["no_u_turn", "only_left_turn", "no_entry"])
rules = st.builds(TurnRule, kinds, way_ids, st.sampled_from(list(PLACES)), st.just([]), way_ids)
via_rules = st.builds(TurnRule, kinds, way_ids, st.none(), way_ids, way_ids)


def moves(items):
    """Every step from a node to the next that may be driven."""
    found = set()
    for item in items:
        if item.traffic != Traffic.AGAINST:
            found |= set(pairwise(item.nodes))
        if item.traffic != Traffic.ALONG:
            found |= set(pairwise(item.nodes[::-1]))
    return found


@seeded
@given(
    st.lists(st.tuples(walks, st.sampled_from(list(Traffic)), st.sampled_from("AB")), max_size=4),
    st.lists(rules | via_rules, max_size=3),
)
def test_sections_allow_exactly_the_moves_of_their_ways(drawn, turn_rules):
    ways = [Way(n, w, traffic, Street(name, "")) for n, (w, traffic, name) in enumerate(drawn)]
    source = Source(ways, PLACES, turn_rules)

    sections = build_sections(source)

    assert moves(sections) == moves(ways)
    assert len({section.shape for section in sections}) == len(sections)
    assert all(section.nodes[0] != section.nodes[-1] for section in sections)
    for run in banned_runs(source, sections)[0]:
        for (before, after), node in zip(pairwise(run.sections), run.nodes, strict=True):
            assert before.reaches(node)
            assert after.leaves(node)


@seeded
@given(st.lists(st.tuples(geometries | junk, junk, junk), max_size=4), junk)
def test_any_json_is_read_or_refused(items, crs):
    features = [{"geometry": g, "properties": {"name": n, "class": c}} for g, n, c in items]
    with suppress(BadInput):
        data = json.dumps({"features": features, "crs": crs}).encode()
        for section in build_sections(read_centrelines(data, "", FieldMap())):
            assert section.street.name.isprintable()
            assert section.length > 0


@seeded
@given(geometries | junk)
def test_any_boundary_is_a_valid_area_or_refused(geometry):
    with suppress(BadInput):
        area = read_boundary(geometry)
        assert area.is_valid
        assert area.geom_type in ("Polygon", "MultiPolygon")


@seeded
@given(st.lists(st.lists(near, min_size=2, max_size=4), min_size=1, max_size=5))
def test_tangled_centrelines_give_sections_with_two_ends(drawn):
    source = read_centrelines(geojson(*(line(*points) for points in drawn)), "", FieldMap())

    assert all(section.nodes[0] != section.nodes[-1] for section in build_sections(source))


@seeded
@given(st.integers(0, 1000), st.binary(max_size=3), st.integers(0, 20))
def test_damaged_xml_is_read_or_refused(tmp_path_factory, at, put, dropped):
    whole = osm(CROSSROADS, arms(), [("no_left_turn", 1, 1, 3)])
    path = tmp_path_factory.getbasetemp() / "damaged.osm"
    path.write_bytes(whole[:at] + put + whole[at + dropped :])

    with suppress(BadInput):
        source = read_osm(path, "osm", lambda: None)
        assert all(node in source.places for way in source.ways for node in way.nodes)


@seeded
@given(st.text("0123456789.,'\" mtkgf-+e٣²", max_size=8))
def test_any_limit_is_positive_or_absent(text):
    street = tags.street_of(
        {"highway": "road", "maxweight": text, "maxheight": text, "layer": text}
    )

    assert all(limit is None or limit > 0 for limit in (street.max_weight, street.max_height))
    assert abs(street.layer) < 10


@seeded
@given(st.binary(max_size=12), st.binary(max_size=12))
def test_any_pbf_block_has_a_size_or_none(tmp_path_factory, header, blob):
    header += bytes([3 << 3, len(blob)])
    path = tmp_path_factory.getbasetemp() / "damaged.pbf"
    path.write_bytes(len(header).to_bytes(4) + header + blob)

    assert all(size > 0 for size in unpacked_sizes(path))
