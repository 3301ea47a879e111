import bz2
import gzip
import json
from importlib.resources import files

import pytest

from common.errors import BadInput
from dustline.cli import main
from routing.city.importing import import_streets
from routing.city.streets import limits
from routing.models import Link
from tests.streets.maps import CROSSROADS, arms, courses, geojson, line, osm, rectangle, way

XML = osm(CROSSROADS, arms())
HELSINKI = (files("dustline") / "data/helsinki.osm.pbf").read_bytes()
UNUSABLE = {
    "empty": (b"", "is empty"),
    "empty when unpacked": (gzip.compress(b""), "is empty"),
    "a picture": (b"\x89PNG\r\n", "not a street file"),
    "a shapefile": (b"PK\x03\x04", "ZIP"),
    "a web page": (b"<html><body>Busy</body></html>", "not OpenStreetMap"),
    "cut XML": (XML[:-30], "cut off"),
    "cut gzip": (gzip.compress(XML)[:-9], "cut off"),
    "cut bzip2": (bz2.compress(XML)[:-9], "cut off"),
    "cut PBF": (HELSINKI[:-500], "cut off"),
    "cut JSON": (b'{"features": [', "cut off"),
    "other JSON": (b'{"links": []}', "not GeoJSON"),
    "deep JSON": (b"[" * 100_000, "too deep"),
    "paths only": (osm(CROSSROADS, [way([1, 2], highway="path")]), "no street.*Paths"),
    "zones": (geojson(rectangle(0, 0, 9, 9)), "as zones"),
    "a star": (geojson(*(line((0, 0), (9 * x, 99)) for x in range(41))), "41 streets meet"),
    "a bomb": (gzip.compress(b"<" * 11 * limits.MB), "unpacks to more than 10 MB"),
}


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_compressed_file_gives_the_same_links(load, pack):
    load(XML)

    assert load(pack(XML)).kept == 4


@pytest.mark.parametrize(("declared", "saved"), [("UTF-8", "utf-16"), ("GBK", "gbk")])
def test_xml_in_another_encoding_keeps_its_names(load, declared, saved):
    text = osm(CROSSROADS, [way([1, 2], "玉林路")]).decode()
    load(f'<?xml version="1.0" encoding="{declared}"?>{text}'.encode(saved))

    assert Link.objects.get().name == "玉林路"


@pytest.mark.parametrize("case", UNUSABLE)
def test_an_unusable_file_names_the_cause_and_changes_nothing(load, case):
    load(XML)
    before, (content, cause) = courses(), UNUSABLE[case]

    with pytest.raises(BadInput, match=cause):
        load(content)
    assert courses() == before


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROADS", "ROAD_POINTS", "OSM_OBJECTS"])
def test_a_file_over_a_limit_is_refused(load, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)

    with pytest.raises(BadInput, match="Cut it down"):
        load(XML)


def test_a_pbf_that_unpacks_to_too_much_is_refused_unread(load, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", len(HELSINKI))

    with pytest.raises(BadInput, match="unpacks to more"):
        load(HELSINKI)


def test_the_command_prints_its_report_or_one_line(db, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("dustline.cli.import_streets.start_django", lambda: None)
    (path := tmp_path / "helsinki.osm.pbf").write_bytes(HELSINKI)

    assert main(["import-streets", str(path), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["links"] == Link.objects.count()
    assert 20_000 < report["metres"] < 22_000

    assert main(["import-streets", str(path)]) == 0
    assert "cannot reach and leave" in capsys.readouterr().out

    assert main(["import-streets", str(tmp_path / "absent.osm")]) == 2
    assert capsys.readouterr().err.count("\n") == 1


@pytest.mark.parametrize(
    ("name", "ways", "left_out"),
    [
        ("chengdu.osm.pbf", 6094, {"no_access": 4}),
        ("shanghai.osm.gz", 4701, {}),
        ("portland.osm.pbf", 3311, {"restriction_absent_way": 15}),
        ("london.osm.pbf", 900, {}),
        ("moscow.osm.gz", 174, {"restriction_absent_way": 26}),
        ("cambridge-centerlines.geojson", 2643, {}),
    ],
)
def test_real_cities_import(db, shared, name, ways, left_out):
    report = import_streets(path=shared / "data/streets" / name)

    assert report.ways == pytest.approx(ways, rel=0.05)
    assert left_out.items() <= report.left_out.items()
    assert len(report.unreachable) < 0.15 * report.links
