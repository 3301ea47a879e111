"""Every list of the admin and the API."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from common import clock
from fleet.access.roles import INSPECTORS, add_user
from fleet.access.tokens import add_device, issue_token, save_with_secret
from fleet.models import Depot, Driver, TraccarServer, Truck
from fleet.pings.protocols import Reading
from fleet.pings.recording import record_pings

ADMIN = "depot truck driver device traccarserver usertoken ping tanklevel discard"
API = "depots trucks drivers devices people trucks/{}/pings trucks/{}/tank-levels"
LISTS = [
    "/admin/auth/user/",
    "/admin/fleet/ping/?truck__id__exact={}",
    *(f"/admin/fleet/{name}/" for name in ADMIN.split()),
    *(f"/api/v1/{name}/" for name in API.split()),
]


def add_rows(first_truck, name):
    depot = Depot.objects.create(name=name, lat=30, lon=104)
    truck = Truck.objects.create(plate=name, depot=depot)
    Driver.objects.create(name=name, truck=truck)
    save_with_secret(TraccarServer(name=name))
    issue_token(user=add_user(username=name, password=None, role=INSPECTORS))
    clock.set_clock(clock.now(), speed=1)
    for each in (truck, first_truck):
        readings = [Reading(clock.now(), 30, 104, speed=3, tank=5), Reading(None)]
        record_pings(device=add_device(truck=each)[0], readings=readings)


def queries_of(client, url):
    with CaptureQueriesContext(connection) as queries:
        answer = client.get(url)
    assert answer.status_code == 200
    assert "<b>row" not in answer.text or url.startswith("/api/")
    return [str(query["sql"]) for query in queries]


@pytest.mark.parametrize("url", LISTS)
def test_queries_do_not_grow_with_rows_and_pings_are_never_counted(client, supervisor, truck, url):
    client.force_login(supervisor)
    url = url.format(truck.pk)
    add_rows(truck, "<b>row")
    few = queries_of(client, url)
    for number in range(4):
        add_rows(truck, f"<b>row{number}")

    assert len(queries_of(client, url)) == len(few)
    assert not [sql for sql in few if "COUNT(" in sql and "fleet_ping" in sql]
