import json
from datetime import UTC, datetime

import pytest
from django.contrib.admin.models import LogEntry
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from fleet.models import Truck
from routing.city.streets import limits
from routing.models import Link, Plan, Score, StreetImport, Zone
from tests.streets.maps import geojson, rectangle
from tests.world import Town

MAP = "/admin/routing/link/map/"
BOX = {"west": 100, "south": 30, "east": 110, "north": 31}


@pytest.fixture
def desk(client, supervisor):
    client.force_login(supervisor)
    return client


@pytest.fixture
def link(town):
    return town.link((0, 1), (1, 1))


def zone_form(desk, page, **changes):
    form = desk.get(page).context["adminform"].form
    values = {field.name: field.value() for field in form if field.value() is not None}
    return desk.post(page, values | changes)


@pytest.mark.parametrize(
    "page", ["zone/", "link/", "score/", "streetimport/", "link/map/", "link/map/features/"]
)
def test_queries_do_not_grow_with_rows(desk, supervisor, page):
    counts = []
    for name in ("Town", "B", "C"):
        town = Town(size=3, name=name)
        Score.objects.create(link=town.link((0, 0), (1, 0)), dust=1)
        StreetImport.objects.create(filename=name, uploaded_by=supervisor, report={"links": 1})
        with CaptureQueriesContext(connection) as queries:
            answer = desk.get(f"/admin/routing/{page}", BOX if "features" in page else {})
        assert answer.status_code == 200
        counts.append(len(queries))

    assert counts[1] == counts[2]


def test_an_edit_changes_only_what_was_sent_and_is_logged(desk, town, link):
    Zone.objects.update(time_zone="Asia/Shanghai")
    Link.objects.update(max_height=4)

    sent = {"links": link.pk, "closed_until": "2100-01-01T08:00", "litres_per_metre": "0.8"}
    (feature,) = desk.post(f"{MAP}edit/", sent).json()["features"]

    link.refresh_from_db()
    assert link.closed_until == datetime(2100, 1, 1, tzinfo=UTC)
    assert (link.litres_per_metre, link.max_height, link.name) == (0.8, 4, "Row 1")
    assert feature["properties"]["state"] == "closed"
    assert "Closed until" in LogEntry.objects.get().get_change_message()


@pytest.mark.parametrize(
    "sent",
    [
        {"litres_per_metre": "nan"},
        {"max_weight": "-1"},
        {"closed_until": "0001-01-01T00:00"},
        {"traffic": "sideways"},
        {"name": "a\0b"},
        {"links": "9" * 30},
        {"links": ""},
    ],
)
def test_an_unusable_edit_is_refused_with_its_field(desk, link, sent):
    answer = desk.post(f"{MAP}edit/", {"links": link.pk, **sent})

    assert answer.status_code == 400
    assert ": " in answer.json()["detail"]


@pytest.mark.parametrize(
    "address",
    [
        "link/map/features/?west=nan",
        "link/map/find/?link=99999999999999999999",
        "link/map/find/?name=%00",
        "link/map/find/?name=Nowhere",
        "link/map/find/",
        "link/map/nearest/?lon=1&lat=90",
        "link/?q=99999999999999999999%00&state=x",
        "link/x%00/change/",
        "streetimport/x/change/",
        "zone/99999999999999999999/scoring/",
    ],
)
def test_an_unusable_address_is_no_fault(desk, town, address):
    assert desk.get(f"/admin/routing/{address}").status_code < 500


def test_the_map_marks_streets_that_the_trucks_are_too_big_for(desk, link):
    Truck.objects.update(height_metres=3.5)
    Link.objects.filter(pk=link.pk).update(max_height=3)

    street = desk.get(f"{MAP}find/", {"link": link.pk, "whole_street": "true"}).json()["features"]

    assert [part["properties"]["state"] for part in street] == ["too_big", *["sprayed"] * 3]


def test_staff_who_may_only_look_change_nothing(client, inspector, town, link):
    inspector.is_staff = True
    inspector.save()
    inspector.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
    client.force_login(inspector)

    assert client.get(MAP).status_code == 200
    assert client.get(f"/admin/routing/zone/{town.zone.pk}/change/").status_code == 200
    for page in ("link/map/edit", "zone/split", "zone/plan", "zone/import", "streetimport/add"):
        assert client.post(f"/admin/routing/{page}/", {"links": link.pk}).status_code == 403


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (b"", {}, "empty"),
        (b"name,lat", {}, "not a street file"),
        (b"{}", {"system": "mars"}, "not a coordinate system"),
        (b"<" * 2000, {}, "larger than the limit"),
    ],
)
def test_an_upload_that_is_plainly_wrong_is_not_queued(desk, monkeypatch, content, options, cause):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    file = SimpleUploadedFile("map", content)

    answer = desk.post("/admin/routing/streetimport/add/", {"file": file, **options})

    assert cause in answer.text
    assert not StreetImport.objects.exists()


def test_a_drawn_zone_takes_the_streets_and_depots_inside(desk, town):
    desk.post(f"/admin/routing/zone/{town.zone.pk}/delete/", {"post": "yes"})
    assert not Link.objects.filter(demanded=True).exists()

    boundary = json.dumps(rectangle(-50, -50, 250, 850))
    zone_form(desk, "/admin/routing/zone/add/", name="West", boundary=boundary)

    zone = Zone.objects.get()
    assert (zone.links.filter(demanded=True).count(), zone.depots.get()) == (13, town.depots[0])
    assert zone.time_zone == "Asia/Shanghai"


@pytest.mark.parametrize(
    "boundary", ["", "[1]", '{"type": "Polygon"}', "[" * 50_000, "9" * 9000], ids=len
)
def test_an_unusable_boundary_is_a_form_error(desk, boundary):
    answer = zone_form(
        desk, "/admin/routing/zone/add/", name="Z", boundary=boundary, time_zone="UTC"
    )

    assert list(answer.context["adminform"].form.errors) == ["boundary"]


def test_zones_are_imported_with_their_names_as_text(desk, town):
    feature = {"geometry": rectangle(900, 0, 999, 99), "properties": {"片区": "</script><b>"}}
    file = SimpleUploadedFile("zones.geojson", geojson(feature))

    answer = desk.post("/admin/routing/zone/import/", {"file": file}, follow=True)

    assert Zone.objects.filter(name="</script><b>").exists()
    assert "</script><b>" not in answer.text


def test_the_split_city_is_planned_with_one_action(desk, town):
    town.zone.delete()
    desk.post("/admin/routing/zone/split/", {"rule": "water"})

    desk.post("/admin/routing/zone/plan/")
    again = desk.post("/admin/routing/zone/plan/", follow=True)

    assert {plan.cycle.zone.name for plan in Plan.objects.all()} == {"Town north", "Town south"}
    assert Plan.objects.count() == 2
    assert "Town north" in str(list(again.context["messages"]))


def test_weights_that_are_all_zero_are_refused(desk, town):
    zeros = dict.fromkeys(["dust_weight", "traffic_weight", "population_weight", "score_cutoff"], 0)
    page = f"/admin/routing/zone/{town.zone.pk}/scoring/"

    assert "must be above 0" in desk.post(page, zeros).text
    assert desk.get(f"{page}preview/", zeros).status_code == 400
    assert Zone.objects.get().dust_weight == 5
