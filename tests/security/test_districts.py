"""What a person with a district sees and changes, and that an auditor changes nothing."""

import json
import re
import uuid

import pytest
from django.apps import apps
from django.contrib import admin
from django.contrib.auth.models import User
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.test.utils import CaptureQueriesContext
from rest_framework.test import APIClient
from websockets.sync.client import connect

from common.clock import now
from common.errors import BadInput
from fleet.access import districts
from fleet.access.districts import set_zones, zones_of
from fleet.models import Truck, WaterPoint
from inspections.alerts.dispatch import assign_alert, decline_alert, set_duty
from inspections.models import Alert, Report
from inspections.reports.filing import file_report
from routing.city.zones.actions import delete_zones
from routing.models import Hotspot, Plan, Programme, Weather, Zone
from tests.security.addresses import address, routes
from tests.security.test_access import status_for
from tests.waiting import PATIENCE_S

# The town's name, plates, streets, depots, driver, sensor, water point and report.
OF_THE_TOWN = re.compile(r"Town|\bT[123]\b|Row \d|Avenue \d|Driver 1|人民路|Water 1|工地扬尘")
WITHOUT_DATA = {"/admin/login/", "/admin/logout/", "/healthz", "/api/schema/", "/i18n/catalog.js"}
PAGES = sorted({route for route, _view in routes()} - WITHOUT_DATA)
ADMIN = [route for route in PAGES if route.startswith("/admin/")]


def text_of(answer):
    body = b"".join(answer.streaming_content) if answer.streaming else answer.content
    return body.decode(errors="replace")


def api_as(city, name):
    return APIClient(headers=city.headers[name])


def pages_that_show_the_town(city, client, name):
    client.force_login(city.users[name])
    tables = [f"/admin/tables/{kind}.csv" for kind in ("depots", "drivers", "sensors")]
    shown = set()
    for page in [*map(address, PAGES), *tables, "/admin/tables/water-points.csv"]:
        answer = client.get(page)
        assert answer.status_code < 500, page
        if OF_THE_TOWN.search(text_of(answer)):
            shown.add(page)
    return shown


def test_no_page_or_export_shows_another_district(city, client):
    assert pages_that_show_the_town(city, client, "supervisor elsewhere") == set()


def test_the_towns_own_supervisor_and_an_auditor_see_its_records(city, client):
    for name in ("district supervisor", "auditor"):
        shown = pages_that_show_the_town(city, client, name)

        assert len(shown) > 60
        assert {"/admin/proof/passes.csv", "/admin/inspections/report/", "/admin/"} <= shown


def test_no_admin_page_of_another_districts_row_takes_a_post(city, client):
    client.force_login(city.users["supervisor elsewhere"])
    own = ("/admin/fleet/usertoken/", "/admin/notifications/")

    with CaptureQueriesContext(connection) as queries:
        for route in ADMIN:
            if "*" in route and not route.startswith(own):
                assert client.post(address(route), {"post": "yes"}).status_code < 500, route

    assert [q["sql"] for q in queries if re.match("INSERT|UPDATE|DELETE", q["sql"])] == []


def test_an_auditor_posts_to_no_admin_page_but_their_own_password(city, client):
    taken = [r for r in ADMIN if status_for(city, client, "auditor's browser", "POST", r) != 403]

    assert [r for r in taken if not r.endswith("/*/") and "*/*" not in r] == [
        "/admin/password_change/"
    ]


def test_every_model_in_the_admin_is_either_narrowed_or_closed():
    closed = {model._meta.label for model in admin.site._registry} - districts.OPEN

    assert closed == {
        *("auth.User", "fleet.TraccarServer", "inspections.SourceKey", "routing.StreetImport"),
        "fleet.UnknownVehicle",
    }
    assert all(apps.get_model(label) for label in districts.OPEN)


@pytest.mark.django_db(transaction=True)
def test_the_sockets_send_only_the_district_and_an_auditor_no_buttons(city, server):
    def first(path, caller):
        url = server.url.replace("http", "ws") + path
        with connect(url, additional_headers=city.headers[f"{caller}'s browser"]) as socket:
            socket.send('{"type": "hello"}')
            return json.loads(socket.recv(PATIENCE_S))["sections"]

    plan = f"/ws/plans/{Plan.objects.latest('pk').pk}/"
    far, own = (first("/ws/board/", n) for n in ("supervisor elsewhere", "district supervisor"))

    assert {name: list(rows) for name, rows in far.items()} == {
        "zones": [str(city.elsewhere.zone.pk)]
    }
    assert list(own["zones"]) == [str(city.town.zone.pk)]
    assert all(own[name] for name in ("streets", "trucks", "hotspots", "alerts", "water"))
    assert any(item["actions"] for item in own["decisions"].values())
    assert not any(item["actions"] for item in first("/ws/board/", "auditor")["decisions"].values())
    assert first(plan, "supervisor elsewhere") == {}
    assert first(plan, "district supervisor")["plan"]["state"] == "proposed"


def test_nothing_is_added_to_or_moved_into_another_district(city):
    api, town, far = api_as(city, "supervisor elsewhere"), city.town, city.elsewhere
    place = dict(zip(("lon", "lat"), town.point(1, 1.5), strict=True))
    counts = [model.objects.count() for model in (Truck, WaterPoint, Programme, Hotspot)]
    depot = {"depot": town.depots[0].pk}
    switch = {"programme": "Normal", "zones": [town.zone.pk]}

    answers = [
        api.post("/api/v1/trucks/", {"plate": "New", "tank_litres": 8000, **depot}, "json"),
        api.patch(f"/api/v1/trucks/{far.trucks[0].pk}/", depot, "json"),
        api.post("/api/v1/devices/", {"truck": town.trucks[0].pk}, "json"),
        api.post("/api/v1/water-points/", {"name": "New", **place}, "json"),
        api.post("/api/v1/hotspots/", place, "json"),
        api.post("/api/v1/programmes/", {"name": "For all zones"}, "json"),
        api.post("/api/v1/programmes/switch/", switch, "json"),
        api.get("/api/v1/programmes/preview/", {"programme": "Normal", "zone": town.zone.pk}),
        api.patch(f"/api/v1/zones/{far.zone.pk}/", {"depots": [town.depots[0].pk]}, "json"),
        api.patch(f"/api/v1/zones/{far.zone.pk}/", {"boundary": town.zone.boundary}, "json"),
    ]

    assert [answer.status_code for answer in answers] == [403] * 10
    assert [model.objects.count() for model in (Truck, WaterPoint, Programme, Hotspot)] == counts
    assert Truck.objects.get(pk=far.trucks[0].pk).depot == far.depots[0]
    assert api.patch(f"/api/v1/zones/{far.zone.pk}/", {"spray_kmh": 12}, "json").status_code == 200


def test_the_admins_forms_keep_to_the_district(city, client):
    client.force_login(city.users["supervisor elsewhere"])
    link, far = city.town.link((0, 0), (1, 0)), city.elsewhere
    truck = {"plate": "New", "tank_litres": 8000, "status": "in_service"}

    edit = client.post("/admin/routing/link/map/edit/", {"links": link.pk, "name": "Mine"})
    foreign = client.post("/admin/fleet/truck/add/", truck | {"depot": city.town.depots[0].pk})
    own = client.post("/admin/fleet/truck/add/", truck | {"depot": far.depots[0].pk})
    shared = client.post("/admin/routing/programme/add/", {"name": "For all", "weekdays": [1]})
    client.post("/admin/routing/weather/add/", {"celsius": -5})

    assert edit.json() == {"detail": "That is outside your zones."}
    assert (foreign.status_code, own.status_code) == (200, 302)
    assert "That is outside your zones." in shared.text
    assert [each.zone for each in Weather.objects.filter(celsius=-5)] == [far.zone]


def test_an_inspector_is_sent_only_within_their_zones_and_may_report_anywhere(city):
    first, other = city.users["inspector"], city.users["other inspector"]
    set_zones(user=other, zones=[city.elsewhere.zone])
    set_duty(inspector=other, on=True)
    alert, (lon, lat) = Alert.objects.open().get(), city.town.point(3, 3.5)

    decline_alert(alert=alert, inspector=first)
    report, _new = file_report(id=uuid.uuid4(), inspector=other, lon=lon, lat=lat)

    assert Alert.objects.get(pk=alert.pk).state == Alert.State.UNANSWERED
    with pytest.raises(BadInput, match="does not work in this zone"):
        assign_alert(alert=alert, inspector=other, supervisor=city.users["supervisor"])
    assert report.hotspot.zone == report.zone == city.town.zone


def test_a_report_outside_every_zone_is_shown_to_every_supervisor(city):
    inspector, (lon, lat) = city.users["inspector"], city.town.point(1, 1)
    lost, _new = file_report(id=uuid.uuid4(), inspector=inspector, lon=104.5, lat=30.9)
    file_report(id=uuid.uuid4(), inspector=inspector, lon=lon, lat=lat, outcome="nothing")

    listed = api_as(city, "supervisor elsewhere").get("/api/v1/reports/").json()["results"]

    assert [each["id"] for each in listed] == [str(lost.pk)]


def test_zones_are_given_and_taken_through_the_api_but_not_from_oneself(city):
    api, zone = api_as(city, "supervisor"), city.town.zone.pk
    page, own = (f"/api/v1/people/{city.users[name].pk}/" for name in ("auditor", "supervisor"))

    assert api.get(page).json()["zones"] is None
    assert api.patch(page, {"zones": [zone]}, "json").json()["zones"] == [zone]
    assert api.patch(page, {"first_name": "A"}, "json").json()["zones"] == [zone]
    assert api.patch(page, {"zones": None}, "json").json()["zones"] is None
    assert "lock yourself out" in api.patch(own, {"zones": [zone]}, "json").json()["detail"]


def test_a_person_whose_zones_are_deleted_does_not_gain_the_city(city, client):
    user = city.users["supervisor elsewhere"]
    delete_zones(zones=Zone.objects.filter(name="Far"))
    client.force_login(city.users["supervisor"])
    page = f"/admin/auth/user/{user.pk}/change/"
    form = {"username": "renamed", "roles": "Supervisors", "is_active": "on"}

    assert client.post(page, form).status_code == 302
    assert zones_of(User.objects.get(pk=user.pk)) == set()
    client.post(page, form | {"zones": city.town.zone.pk})
    assert zones_of(User.objects.get(pk=user.pk)) == {city.town.zone.pk}
    client.post(page, form)
    assert zones_of(User.objects.get(pk=user.pk)) is None


def test_reports_from_before_districts_are_given_their_zones(city):
    inspector, (lon, lat) = city.users["inspector"], city.elsewhere.point(0, 0)
    times = {"seen_at": now(), "received_at": now()}
    Report.objects.create(id=uuid.uuid4(), inspector=inspector, lon=lon, lat=lat, **times)
    Report.objects.update(zone=None)
    migration = MigrationExecutor(connection).loader.get_migration("inspections", "0003_zones")

    migration.operations[0].code(apps, connection.schema_editor())

    assert {each.zone for each in Report.objects.all()} == {city.town.zone, city.elsewhere.zone}
