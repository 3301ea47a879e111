import re
import uuid

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from inspections.models import Alert, Duty, Reading, Report, Rules, Sensor, SourceKey
from routing.models import Link, Zone
from tests.inspections.callers import Caller

ROOT = "/admin/inspections"
LISTS = ["alert", "report", "sensor", "trafficsite", "sourcekey", "rules", "duty"]


@pytest.fixture
def office(client, supervisor):
    client.force_login(supervisor)
    return client


@pytest.fixture
def alert(patrol):
    patrol.at("sightings", 1.5, 1, note="<b>Sand</b>")
    return Alert.objects.get()


@pytest.fixture
def add_one_of_each(town, colleague, source, add_sensor):
    def add(number):
        name, sensor = f"n{number}", add_sensor(f"n{number}", number, 0)
        phone = colleague(name).duty(number, 1)
        source("sensor", sensor=sensor).send("readings", {"pm10": 40})
        count = {"site": name, **phone.place(number, 2), "heavy_vehicles": 5}
        source("traffic").send("traffic-counts", count)
        source("patrol").at("sightings", number, 1)
        phone.report(number, 3)
        Rules.objects.create(zone=Zone.objects.create(name=name, boundary=town.zone.boundary))

    return add


def test_lists_take_no_more_queries_for_more_rows(office, add_one_of_each):
    def queries(name):
        with CaptureQueriesContext(connection) as made:
            page = office.get(f"{ROOT}/{name}/")
        return len(made), len(page.context["cl"].result_list)

    add_one_of_each(0)
    few = {name: queries(name) for name in LISTS}
    for number in (1, 2, 3):
        add_one_of_each(number)

    assert {name: queries(name) for name in LISTS} == {
        name: (made, 4 * rows) for name, (made, rows) in few.items()
    }


@pytest.mark.parametrize("name", LISTS)
def test_row_opens_and_search_takes_any_text(office, add_one_of_each, name):
    add_one_of_each(0)
    row = office.get(f"{ROOT}/{name}/").context["cl"].result_list[0]

    assert office.get(f"{ROOT}/{name}/{row.pk}/change/").status_code == 200
    assert office.get(f"{ROOT}/{name}/", {"q": "%'\x00"}).status_code in (200, 302, 400)


def test_alert_shows_its_evidence_as_text(office, alert):
    assert "&lt;b&gt;Sand&lt;/b&gt;" in office.get(f"{ROOT}/alert/{alert.pk}/change/").text


def test_supervisor_assigns_confirms_and_cannot_then_dismiss(office, alert, phone, inspector):
    office.post(f"{ROOT}/alert/{alert.pk}/assign/", {"inspector": inspector.pk})
    assert len(phone.alerts()) == 1

    page = office.post(f"{ROOT}/alert/{alert.pk}/confirm/", {"severity": 3}, follow=True)
    assert "Dust confirmed" in page.text
    assert (phone.alerts(), Report.objects.get().hotspot.severity) == ([], 3)

    assert (
        "closed already" in office.post(f"{ROOT}/alert/{alert.pk}/dismiss/", {"reason": "x"}).text
    )


def test_inspector_cannot_use_the_desks_actions(client, inspector, alert):
    inspector.is_staff = True
    inspector.save()
    client.force_login(inspector)

    for page in (f"alert/{alert.pk}/dismiss", "sensor/load", "sourcekey/add"):
        assert client.post(f"{ROOT}/{page}/", {"reason": "x"}).status_code == 403


def test_report_is_planned_once_a_zone_takes_its_street(office, town, phone):
    link = town.add_link((4, 4), (6, 4), zone=None)
    again = f"{ROOT}/report/{phone.report(5.5, 4)['id']}/again/"
    assert "in no zone" in office.post(again).text
    assert office.get(f"{ROOT}/report/?planned=no").context["cl"].result_count == 1

    Link.objects.filter(pk=link.pk).update(zone=town.zone)
    office.post(again)
    assert Report.objects.get().hotspot.links.get().link == link


def test_key_is_shown_once_and_works_until_revoked(office, town):
    form = {"name": "Patrol 7", "kind": "patrol", "coordinate_system": "wgs84"}
    secret = re.search(r"Bearer ([\w-]{40,})", office.post(f"{ROOT}/sourcekey/add/", form).text)[1]
    key, patrol = SourceKey.objects.get(), Caller(secret, town)

    assert secret not in office.get(f"{ROOT}/sourcekey/{key.pk}/change/").text
    assert patrol.at("sightings", 1, 1).status_code == 200
    office.post(f"{ROOT}/sourcekey/{key.pk}/revoke/")
    assert patrol.at("sightings", 1, 1).status_code == 401


def test_readings_load_from_a_file_and_are_charted(office, add_sensor):
    sensor = add_sensor()

    def load(text):
        form = {"file": SimpleUploadedFile("a.csv", text), "sensor": sensor.pk}
        return office.post(f"{ROOT}/sensor/load/", form, follow=True).text

    assert "Row 2: pm10 is “x”" in load(b"time,pm10\n2021-01-01 10:00,x")
    assert "Episodes of dust: 1." in load(b"time,pm10\n2021-01-01 10:00,200\n2021-01-01 11:00,300")
    assert "Peak: 300" in office.get(f"{ROOT}/sensor/{sensor.pk}/change/").text
    assert 'enctype="multipart/form-data"' in office.get(f"{ROOT}/sensor/load/").text

    office.post(f"{ROOT}/sensor/{sensor.pk}/delete/", {"post": "yes"})
    assert (Sensor.objects.count(), Reading.objects.count(), Alert.objects.count()) == (0, 0, 1)


def test_city_has_one_set_of_rules(office):
    form = {field.name: field.default for field in Rules._meta.fields if field.has_default()}

    assert office.post(f"{ROOT}/rules/add/", form).status_code == 302
    assert "rules for this place already" in office.post(f"{ROOT}/rules/add/", form).text


def test_supervisor_ends_a_forgotten_duty(office, phone, alert):
    phone.duty(1, 1)
    office.post(f"{ROOT}/duty/", {"action": "end_duty", "_selected_action": Duty.objects.get().pk})

    assert Alert.objects.unanswered().count() == 1
    assert office.get(f"{ROOT}/report/{uuid.uuid4()}/withdraw/").status_code == 404
