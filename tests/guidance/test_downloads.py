import re
from xml.etree import ElementTree

import pytest
from django.urls import reverse

from fleet.access.tokens import add_device
from fleet.models import Driver, Truck
from routing.guidance.document import route_document
from routing.guidance.sheet import sheet_of_revision
from tests.world import Town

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


def test_sheet_names_the_driver_and_has_a_box_for_each_stretch_to_spray(get, revision):
    Driver.objects.create(name="<i>Driver</i>", truck=revision.truck)

    page = get("print").text

    assert "<dd>&lt;i&gt;Driver&lt;/i&gt;</dd>" in page
    assert page.count('class="box"') == 1


@pytest.mark.parametrize("keeps_left", [False, True])
def test_map_has_names_beside_streets_and_arrows_on_the_driving_side(revision, keeps_left):
    revision.plan.cycle.zone.left_hand_traffic = keeps_left
    [tankful] = sheet_of_revision(revision, route_document(revision))["tankfuls"]
    drawn = tankful["map"]
    start, turn, _end = drawn["numbers"]

    assert [(abs(name.degrees), name.text[:4]) for name in drawn["names"]] == [
        (90, "High"),
        (0, "Fish"),
    ]
    north = [arrow for arrow in drawn["arrows"] if arrow.y > turn.y + 10]
    east = [arrow for arrow in drawn["arrows"] if arrow.x > turn.x + 10]
    assert {(arrow.degrees, arrow.x < start.x) for arrow in north} == {(-90, keeps_left)}
    assert {(arrow.degrees, arrow.y < turn.y) for arrow in east} == {(0, keeps_left)}


def test_each_tankful_has_its_own_map_and_directions(db):
    town = Town(tank=800)
    point = town.add_water_point(1.03, 1.5)
    town.start()
    revision = town.assignments()[0].sent
    document = route_document(revision)

    sheet = sheet_of_revision(revision, document)

    tankfuls, depot = sheet["tankfuls"], sheet["depot"]
    ends = [
        (t["start"], t["end"], t["lines"][-1]["type"], len(t["map"]["refills"])) for t in tankfuls
    ]
    assert ends == [
        (depot, point.name, "refill", 1),
        (point.name, point.name, "refill", 2),
        (point.name, depot, "arrive", 1),
    ]
    listed = [line["text"] for tankful in tankfuls for line in tankful["lines"]]
    assert listed == [line["text"] for line in document["directions"]]
    assert sum(tankful["spray_km"] for tankful in tankfuls) == pytest.approx(4)
    assert all(400 * tankful["spray_km"] <= 800 for tankful in tankfuls)


def test_all_of_a_cycles_sheets_print_at_once(client, supervisor):
    town = Town()
    cycle = town.start().cycle
    client.force_login(supervisor)
    address = reverse("driver:sheets", args=[cycle.pk])

    assert address in client.get(reverse("admin:routing_cycle_change", args=[cycle.pk])).text
    plates = re.findall("<h1>(.*)</h1>", client.get(address).text)
    assert plates == sorted(each.truck.plate for each in town.assignments())
    assert len(plates) > 1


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
