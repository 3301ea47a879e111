import io
import json
import sqlite3
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from common.errors import BadInput
from common.gis.reading import LINES, POINTS, as_geojson
from common.gis.writing import from_geojson
from dustline.desk.tables.transfer import import_table
from fleet.models import Depot
from routing.city.importing import import_streets
from routing.city.zones.importing import import_zones
from routing.comparison.reading import read_files
from routing.models import Link, Revision, Zone
from tests.streets.maps import line, place


def zipped(**files):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        for suffix, content in files.items():
            archive.writestr(f"../doc.{suffix}", content)
    return saved.getvalue()


def kml(**folders):
    def folder(name, y):
        points = " ".join("{},{}".format(*place(x, y)) for x in (0, 100))
        shape = f"<LineString><coordinates>{points}</coordinates></LineString>"
        return (
            f"<Folder><name>{name}</name><Placemark><name>{name}</name>{shape}</Placemark></Folder>"
        )

    body = "".join(folder(*each) for each in folders.items())
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'.encode()


def test_cambridge_is_the_same_in_every_format(db, shared):
    def streets(name):
        import_streets(path=shared / "data" / name)
        links = Link.objects.current()
        return sorted(links.values_list("name", "oneway")), sum(link.length for link in links)

    def zones(name):
        import_zones(path=shared / "data" / name)
        return sorted((zone.name, zone.links.count()) for zone in Zone.objects.all())

    names, metres = streets("streets/cambridge-centerlines.geojson")
    districts = zones("streets/cambridge-districts.geojson")
    for name in "gis/cambridge-centerlines.zip", "gis/cambridge.gpkg":
        assert streets(name) == (names, pytest.approx(metres, rel=1e-4))
    for name in "gis/cambridge-districts.kml", "gis/cambridge.gpkg":
        assert zones(name) == districts


def test_a_shapefile_in_gbk_with_no_cpg(db, shared):
    import_streets(path=shared / "data/gis/yulin-roads-gbk.zip")

    link = Link.objects.filter(name__startswith="玉林").first()
    assert link.geometry[0] == pytest.approx([104.05, 30.63], abs=0.03)


def test_of_several_layers_the_user_names_one(load, admin_client):
    kmz = zipped(kml=kml(Roads=0, Rivers=50))
    with pytest.raises(BadInput, match="which layer to use: Roads, Rivers"):
        load(kmz)

    load(kmz, layer="roads")
    form = {"file": SimpleUploadedFile("a.kmz", kmz)}
    offered = admin_client.post("/admin/routing/streetimport/fields/", form).json()["layers"]

    assert Link.objects.get().name == "Roads"
    assert offered[1] == ["Rivers", [["Name", ["Rivers"]]]]


def test_todays_routes_from_kml():
    assert list(read_files([("a.kml", kml(T1=0))]).trucks) == ["T1"]


def test_depots_from_a_layer_of_points(db):
    point = {"geometry": {"type": "Point", "coordinates": [104.05, 30.63]}}
    data = from_geojson({"features": [point | {"properties": {"YARD": "东", "lat": 1}}]}, "gpkg")

    import_table(kind="depots", data=data, filename="a", titles={"name": "YARD"})

    assert list(Depot.objects.values_list("name", "lon", "lat")) == [("东", 104.05, 30.63)]


def test_no_file_makes_the_server_read_another(tmp_path):
    (other := tmp_path / "other.kml").write_bytes(kml(Secret=0))
    virtual = f'<OGRVRTDataSource><!-- <kml > --><OGRVRTLayer name="Secret"><SrcDataSource>{other}'
    virtual += "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    linked = f"<kml><NetworkLink><Link><href>{other}</href></Link></NetworkLink></kml>"
    entity = f'<!DOCTYPE kml [<!ENTITY x SYSTEM "{other}">]><kml>&x;</kml>'
    (package := tmp_path / "a.gpkg").write_bytes(
        from_geojson({"features": [line((0, 0), (9, 9))]}, "gpkg")
    )
    database = sqlite3.connect(package)
    database.execute("CREATE VIRTUAL TABLE more USING fts5(text)")
    database.close()

    texts = (text.encode() for text in (virtual, linked, entity))
    for data in *texts, zipped(shp=virtual, shx="", dbf=""), package.read_bytes():
        with pytest.raises(BadInput):
            as_geojson(data, [LINES])


@pytest.mark.parametrize("suffix", ["gpkg", "kml"])
def test_routes_and_coverage_are_exported(town, admin_client, suffix):
    town.start()
    revision = Revision.objects.first()
    town.drive(revision.truck, 900)

    def features(address, kind):
        return json.loads(as_geojson(admin_client.get(address).content, [kind]))["features"]

    streets = features(f"/admin/proof/coverage.{suffix}", LINES)
    directions = features(f"/revisions/{revision.pk}/{suffix}/", POINTS)

    assert len(streets) == 20
    assert {each["properties"]["street"] for each in streets} == {f"Row {n}" for n in range(5)}
    assert directions[-1]["properties"]["type"] == "arrive"
