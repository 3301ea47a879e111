"""Walks every route and socket as a stranger and as each role."""

import json
from contextlib import suppress

import pytest
from django.db import transaction
from django.test import Client
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from common.clock import now
from dustline.asgi import sockets
from fleet.models import Ping
from routing.models import Revision
from tests.security.addresses import address, routes, template
from tests.security.table import ALLOWED, ANYONE, SOCKETS
from tests.waiting import PATIENCE_S

METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
# These take their secret in the query, and refuse a wrong one with this status.
IN_QUERY = {"/osmand": ("id", 400), "/open311/": ("api_key", 403)}


def status_for(city, client, caller, method, route):
    """403 for each way of refusing. Nothing that a request changes is kept."""
    query, refusals = {}, {401, 403}
    for start, (name, refusal) in IN_QUERY.items():
        if route.startswith(start):
            query, refusals = {name: city.tokens.get(caller, "")}, {refusal}
    with transaction.atomic():
        client.cookies.clear()
        headers = city.headers[caller]
        if "Cookie" in headers:
            client.cookies.load(headers["Cookie"])
        answer = client.generic(method, address(route), query_params=query, headers=headers)
        transaction.set_rollback(True)
    to_login = answer.status_code == 302 and answer.url.startswith("/admin/login/")
    return 403 if to_login or answer.status_code in refusals else answer.status_code


def methods_of(view):
    if hasattr(view, "cls"):
        offered = getattr(view, "actions", None) or dir(view.cls)
        return [method for method in METHODS if method.lower() in offered]
    return METHODS[:2]


def test_each_route_admits_those_in_the_table_and_nobody_else(city, client):
    assert set(city.headers) == ANYONE
    walked, wrong = set(), []
    for route, view in routes():
        if route.startswith("/admin/") and route != "/admin/login/":
            continue
        for method in methods_of(view):
            allowed = ALLOWED.get((method, route))
            walked.add((method, route))
            if allowed is None:
                # Pages that only show take any method, or refuse the others.
                page = ALLOWED.get(("GET", route)) if not hasattr(view, "cls") else None
                status = status_for(city, client, "supervisor's browser", method, route)
                if page != ANYONE and (page is None or status != 405):
                    wrong.append((method, route, "is not in the table"))
                continue
            # What is open to all shows it by admitting a stranger.
            for caller in sorted(ANYONE) if allowed != ANYONE else ["stranger"]:
                status = status_for(city, client, caller, method, route)
                hidden = status == 404 and allowed != ANYONE
                if (status != 403 and not hidden) != (caller in allowed) or status == 500:
                    wrong.append((method, route, caller, status))

    assert not wrong, "\n".join(map(str, wrong))
    assert ALLOWED.keys() <= walked


def test_the_admin_is_for_the_desks_browsers_alone(city, client):
    pages = {route for route, _view in routes() if route.startswith("/admin/")}
    pages -= {"/admin/login/", "/admin/logout/"}
    assert len(pages) > 100
    callers = [("stranger", "GET"), ("stranger", "POST"), ("supervisor", "GET")]
    callers += [("inspector's browser", "GET"), ("inspector's browser", "POST")]

    open_to_others = [
        (caller, method, route, status)
        for route in sorted(pages)
        for caller, method in callers
        if (status := status_for(city, client, caller, method, route)) not in (403, 405)
    ]

    assert open_to_others == []
    assert status_for(city, client, "supervisor's browser", "GET", "/admin/") == 200


def test_a_browsers_cookie_alone_changes_nothing(city):
    browser = Client(enforce_csrf_checks=True)
    for route in ("/api/v1/plans/*/approve/", "/admin/plans/*/approve/"):
        assert status_for(city, browser, "supervisor's browser", "POST", route) == 403


def test_a_null_in_an_admin_filter_is_refused(city, client):
    client.force_login(city.users["supervisor"])

    assert client.get("/admin/fleet/truck/?plate=%00").status_code == 400


def test_a_driver_reads_only_their_own_route_and_posts_only_their_own_pings(city, client):
    first, second = city.town.trucks[:2]
    Revision.objects.filter(truck=first).update(number=7)
    ping = {"at": now().isoformat(), "lon": second.depot.lon, "lat": second.depot.lat}
    other = city.headers["other tablet"]

    client.post("/api/v1/pings/", ping | {"truck": first.pk}, "application/json", headers=other)

    assert Ping.objects.latest("pk").truck == second
    document = "/driver/revisions/7/document/"
    assert client.get(document, headers=city.headers["tablet"]).status_code == 200
    assert client.get(document, headers=other).status_code == 404


@pytest.mark.django_db(transaction=True)
def test_each_socket_answers_those_in_the_table_and_nobody_else(city, server):
    def answers(route, caller):
        url, headers = server.url.replace("http", "ws") + address(route), city.headers[caller]
        with suppress(ConnectionClosed), connect(url, additional_headers=headers) as socket:
            socket.send(json.dumps({"type": "hello", "token": city.tokens.get(caller)}))
            return bool(socket.recv(PATIENCE_S))
        return False

    served = [template(str(route.pattern)) for route in sockets.patterns]

    assert {r: {caller for caller in ANYONE if answers(r, caller)} for r in served} == SOCKETS
