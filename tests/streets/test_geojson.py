import json

import pyproj
import pytest

from common.errors import BadInput
from routing.city.formats.geojson.fields import FieldMap
from routing.models import Link
from tests.streets.maps import course, courses, geojson, line, named, place

EAST = ((0, 0), (100, 0))


def test_the_usual_direction_values_need_no_mapping(load):
    given = [{"Direction": "0"}, {"Direction": "1"}, {"Direction": "-1"}, {}, {"Direction": -1.0}]
    load(geojson(*(line((0, 9 * y), (50, 9 * y), Street=y, **p) for y, p in enumerate(given))))

    assert courses() == [
        ("0", (0, 0), (50, 0), "two-way"),
        ("1", (0, 9), (50, 9), "one-way"),
        ("2", (50, 18), (0, 18), "one-way"),
        ("3", (0, 27), (50, 27), "two-way"),
        ("4", (50, 36), (0, 36), "one-way"),
    ]


def test_a_citys_own_fields_and_values_are_mapped(load):
    fields = FieldMap("lm", "FX", along="2", against="3", two_way="1", class_field="DJ")
    features = [line(*EAST, LM="甲", FX=3, DJ="主干路"), line((0, 0), (0, 50), LM="乙", FX=1, DJ=7)]
    report = load(geojson(*features), fields=fields)

    assert course(named("甲")) == ((100, 0), (0, 0), "one-way")
    assert (named("甲").road_class, named("乙").road_class) == ("primary", "unclassified")
    assert not named("乙").oneway
    assert "These classes count as minor roads: 7." in report.notes


def test_the_parts_of_a_multi_line_become_links(load):
    parts = [[place(0, 0), place(100, 0)], [place(0, 50), place(100, 50)]]
    multi = {"geometry": {"type": "MultiLineString", "coordinates": parts}, "properties": None}
    report = load(geojson(multi, {"geometry": None}, line((5, 5), (5, 5))))

    assert report.links == 2
    assert report.left_out == {"not_a_line": 1, "no_length": 1}


def test_small_gaps_are_closed_and_a_bridge_is_not_a_junction(load):
    report = load(
        geojson(
            line(*EAST, name="Main"),
            line((100.4, 0.3), (100, 80), name="Corner"),
            line((40, 0.6), (40, 80), name="Side"),
            line((70, -20), (70, 20), name="Bridge"),
        )
    )

    assert Link.objects.filter(name="Main").count() == 2
    assert [link["name"] for link in report.unreachable] == ["Bridge"]


@pytest.mark.parametrize(
    ("system", "position"), [("GCJ-02", [116.410244, 39.916404]), ("bd09", [116.416627, 39.9227])]
)
def test_chinese_map_coordinates_are_converted(load, system, position):
    geometry = {"type": "LineString", "coordinates": [position, [116.42, 39.93]]}
    load(geojson({"geometry": geometry, "properties": {"oneway": "yes"}}), system=system)

    assert Link.objects.get().geometry[0] == pytest.approx([116.404, 39.915], abs=2e-5)


def test_a_projected_file_needs_its_system_declared_or_stated(load):
    feature = line(*EAST)
    project = pyproj.Transformer.from_crs(4326, 4544, always_xy=True).transform
    feature["geometry"]["coordinates"] = [project(*place(*point)) for point in EAST]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4544"}}

    with pytest.raises(BadInput, match="State the file's coordinate system"):
        load(geojson(feature))
    load(geojson(feature, crs=crs))
    assert course(Link.objects.get()) == (*EAST, "two-way")
    assert load(geojson(feature), system="EPSG:4544").kept == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "gbk"])
def test_any_ordinary_encoding_gives_the_same_streets(load, encoding):
    text = json.dumps(json.loads(geojson(line(*EAST, 名称="玉林路"))), indent=2, ensure_ascii=False)
    report = load(text.replace("\n", "\r\n").encode(encoding))

    assert ("read as GBK" in report.notes[-1]) == (encoding == "gbk")
    assert courses() == [("玉林路", *EAST, "two-way")]


@pytest.mark.parametrize(
    ("coordinates", "cause"),
    [
        ([[30.6, 104.0], [30.7, 104.1]], "Feature 1: 30.6, 104.0 has latitude first"),
        ([[104, float("nan")], [104, 30]], "is not a place"),
        ([[104, 10**400], [104, 30]], "not lists of numbers"),
        ([[104], [104, 30]], "not lists of numbers"),
        ("104,30", "not lists of numbers"),
        ([[0, 0], [104, 30]], "stray point"),
    ],
)
def test_unusable_coordinates_are_named(load, coordinates, cause):
    with pytest.raises(BadInput, match=cause):
        load(geojson({"geometry": {"type": "LineString", "coordinates": coordinates}}))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "Feature 1: Direction is “NB”"),
        ({"fields": FieldMap(name_field="NAAM")}, "no field “NAAM”. It has: Direction"),
        ({"fields": FieldMap(along="NB", against="nb")}, "two directions"),
        ({"fields": FieldMap(classes="1=wide")}, "1=wide"),
        ({"system": "EPSG:9"}, "not a coordinate system"),
    ],
)
def test_what_cannot_be_mapped_is_never_guessed(load, options, cause):
    with pytest.raises(BadInput, match=cause):
        load(geojson(line(*EAST, Direction="NB")), **options)
