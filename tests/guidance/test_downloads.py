import re
from xml.etree import ElementTree

import pytest
from django.urls import reverse

from fleet.access.tokens import add_device
from fleet.models import Truck

GPX = {"": "http://www.topografix.com/GPX/1/1"}
NAME = 'Fish & <b>"Chips"</b>\x0b 街'
JUNCTIONS = [(0, 0), (0, 100), (0, 200), (100, 200)]


@pytest.fixture
def revision(sketch):
    sketch.street("High Street", *JUNCTIONS[:3], (0, 300))
    sketch.street(NAME, *JUNCTIONS[2:])
    return sketch.revision(sketch.steps(*JUNCTIONS, spray=[0, 1]))


@pytest.fixture
def get(client, supervisor, revision):
    client.force_login(supervisor)
    return lambda form, **query: client.get(reverse(f"driver:{form}", args=[revision.pk]), query)


def test_gpx_has_the_directions_and_a_track_split_where_spraying_stops(get):
    response = get("gpx")

    gpx = ElementTree.fromstring(response.content)
    assert response["Content-Disposition"] == 'attachment; filename="s1-1.gpx"'
    assert [name.text for name in gpx.findall("rte/rtept/name", GPX)] == [
        "Head north along High Street. Start spraying",
        'Turn right onto Fish & <b>"Chips"</b> 街. Stop spraying. Return to East depot',
        "Arrive at East depot",
    ]
    assert [
        [kind.text for kind in segment.findall("trkpt/type", GPX)]
        for segment in gpx.findall("trk/trkseg", GPX)
    ] == [["spray"] * 3, ["drive"] * 2]
    assert gpx.find("trk/trkseg/trkpt", GPX).attrib == {"lat": "30.6300000", "lon": "104.0500000"}


def test_geojson_has_a_line_for_each_step_and_a_point_for_each_direction(get):
    features = get("geojson").json()["features"]

    assert [each["geometry"]["type"] for each in features] == ["LineString"] * 3 + ["Point"] * 3
    assert [each["properties"]["serve"] for each in features[:3]] == [True, True, False]
    assert features[4]["properties"]["modifier"] == "right"
    assert features[4]["geometry"]["coordinates"] == features[2]["geometry"]["coordinates"][0]


def test_sheet_lists_every_direction_and_keeps_names_as_text(get):
    page = get("print").text

    assert page.count("<tr") == 1 + 3
    assert page.count('<tr class="spraying">') == 1
    assert "&lt;b&gt;" in page
    assert "<b>" not in page


def test_sheet_in_chinese(get):
    assert "沿High Street向北出发。开始洒水" in get("print", language="zh-hans").text


@pytest.mark.parametrize("form", ["print", "gpx", "geojson"])
def test_revision_with_no_steps_can_be_downloaded(get, revision, form):
    revision.steps = []
    revision.save()

    assert get(form).status_code == 200


def test_only_supervisors_download_any_route(client, inspector, revision):
    url = reverse("driver:gpx", args=[revision.pk])
    assert client.get(url).status_code == 302

    inspector.is_staff = True
    inspector.save()
    client.force_login(inspector)
    assert client.get(url).status_code == 403


@pytest.mark.parametrize("form", ["document", "streets", "print", "gpx", "geojson"])
def test_tablet_gets_only_its_own_trucks_route(client, revision, form):
    def status(truck, number=1):
        headers = {"Authorization": f"Bearer {add_device(truck=truck)[1]}"} if truck else {}
        return client.get(f"/driver/revisions/{number}/{form}/", headers=headers).status_code

    other = Truck.objects.create(plate="S2", depot=revision.truck.depot)

    assert [status(revision.truck), status(other), status(None)] == [200, 404, 401]
    assert status(revision.truck, 10**30) == 404


def test_every_file_that_the_app_stores_or_imports_is_served(client, db):
    worker = client.get("/driver/worker.js").text.encode().decode("unicode_escape")
    files = re.findall(r'"(/[^"]+)"', worker.split("const PAGE")[0])

    for url in files:
        response = client.get(url)
        assert response.status_code == 200, url
        for imported in re.findall(rb'from "\.\./(\S+)"', response.getvalue()):
            assert f"/static/{imported.decode()}" in files
    assert {"/driver/?language=zh-hans", "/static/driver/main.js"} <= set(files)


def test_unknown_language_falls_back(client, db):
    assert '<html lang="en">' in client.get("/driver/", {"language": "\0../xx"}).text
