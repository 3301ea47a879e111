"""The guards that stand before Django, on the real web server."""

import gzip
import http.client
import json
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from common.clock import now
from dustline.operations import health
from dustline.server import pages, sockets
from fleet.access.tokens import add_device, issue_token
from fleet.models import Ping
from routing.planning.approval import approve_plan
from tests.waiting import PATIENCE_S, wait_for

MB = 2**20


@pytest.fixture
def web(server):
    with httpx.Client(base_url=server.url, timeout=PATIENCE_S, trust_env=False) as client:
        yield client


def socket(server, path="/ws/driver/", **options):
    return connect(server.url.replace("http", "ws") + path, proxy=None, **options)


def announce_upload(server, path, size, **headers):
    """Send the headers alone. An answer shows that the body was not waited for."""
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE_S)
    connection.request("POST", path, headers={"Content-Length": str(size), **headers})
    answer = connection.getresponse()
    return answer.status, json.load(answer)["detail"]


def test_sockets_take_their_own_pages_and_programs_but_no_other_site(server, town):
    hello = json.dumps({"type": "hello", "token": add_device(truck=town.trucks[0])[1]})
    for origin in (None, server.url):
        with socket(server, origin=origin) as tablet:
            tablet.send(hello)
            assert json.loads(tablet.recv(PATIENCE_S)) == {"type": "idle"}

    strangers = ["https://other.example", "null", "http://127.0.0.1:1", "http://[", ""]
    for path, origin in [("/ws/nowhere/", None), *(("/ws/driver/", o) for o in strangers)]:
        with pytest.raises(InvalidStatus, match="403"):
            socket(server, path, origin=origin)


def test_a_name_that_was_pointed_at_the_server_is_not_its_own_page():
    headers = {b"host": b"other.example", b"origin": b"http://other.example"}

    assert not sockets.from_own_page(headers)


def test_a_socket_that_floods_is_closed(server, town, settings, monkeypatch):
    settings.SIMULATION = False
    monkeypatch.setattr(sockets, "MOST_MESSAGES", 5)
    monkeypatch.setattr(sockets, "WITHIN_S", 600)
    with socket(server) as tablet:
        tablet.send(json.dumps({"type": "hello", "token": add_device(truck=town.trucks[0])[1]}))
        for _beat in range(4):
            tablet.send('{"type": "heartbeat"}')
        with pytest.raises(ConnectionClosed, match="4429"):
            list(tablet)


def test_large_requests_are_refused_before_they_are_read(server, web, client, supervisor):
    client.force_login(supervisor)
    signed_in = {"Cookie": f"sessionid={client.cookies['sessionid'].value}"}
    upload = "/admin/routing/streetimport/add/"

    for path, headers, limit in [
        ("/api/v1/pings/", {}, 5),
        ("/api/v1/reports/1/photos/2/", {}, 11),
        (upload, {"Cookie": "sessionid=madeupmadeup"}, 5),
        (upload, signed_in, 110),
    ]:
        refusal = f"The request is larger than the limit of {limit} MB."
        assert announce_upload(server, path, limit * MB + 1, **headers) == (413, refusal)
    assert web.post("/api/v1/pings/", content=iter([b" " * MB] * 6)).status_code == 413
    packed = {"content": gzip.compress(b" " * MB), "headers": {"Content-Encoding": "gzip"}}
    assert web.post("/api/v1/pings/", **packed).status_code == 415


def test_a_ping_sent_in_chunks_is_stored(web, town):
    web.headers["Authorization"] = f"Bearer {add_device(truck=town.trucks[0])[1]}"
    body = json.dumps({"at": now().isoformat(), "lon": 104.05, "lat": 30.63}).encode()

    chunks, headers = iter([body[:9], body[9:]]), {"Content-Type": "application/json"}
    web.post("/api/v1/pings/", content=chunks, headers=headers).raise_for_status()

    assert Ping.objects.count() == 1


def test_one_token_cannot_take_the_whole_server(web, monkeypatch):
    monkeypatch.setattr(pages, "MOST_IN_FLIGHT_PER_TOKEN", 1)
    entered, released = threading.Event(), threading.Event()
    monkeypatch.setattr(
        "dustline.operations.views.health",
        lambda: (entered.set(), released.wait(PATIENCE_S), {})[2],
    )
    greedy = {"Authorization": "Bearer greedy"}
    with ThreadPoolExecutor() as pool:
        first = pool.submit(web.get, "/healthz", headers=greedy)
        entered.wait(PATIENCE_S)

        assert web.get("/driver/", headers=greedy).status_code == 429
        assert web.get("/driver/", headers={"Authorization": "Bearer other"}).status_code == 200
        released.set()

    assert first.result().status_code == web.get("/driver/", headers=greedy).status_code == 200


def test_the_proxy_is_believed_about_https_and_static_files_are_served(web, settings):
    behind_proxy = {"X-Forwarded-Proto": "https", "Host": "localhost"}

    assert "https://localhost/" in web.get("/open311/v2/discovery.json", headers=behind_proxy).text
    assert "--" in web.get("/static/dustline/tokens.css").raise_for_status().text


def test_health_and_metrics_show_the_city(web, town, supervisor, settings, monkeypatch):
    monkeypatch.setattr(health, "GOOD_FOR_S", 0)
    settings.METRICS_TOKEN = "scraper"
    approve_plan(plan=town.propose(), supervisor=supervisor)
    town.acknowledge(town.trucks[0])

    parts = ["status", "database", "broker", "channel_layer", "workers"]
    wait_for(lambda: web.get("/healthz").json() == dict.fromkeys(parts, "ok"))
    assert web.get("/metrics", headers={"Authorization": "Bearer other"}).status_code == 401
    for token in ("scraper", issue_token(user=supervisor)):
        text = web.get("/metrics", headers={"Authorization": f"Bearer {token}"}).text
        values = {
            (sample.name.removeprefix("dustline_"), *sample.labels.values()): sample.value
            for family in text_string_to_metric_families(text)
            for sample in family.samples
        }
        assert values["plans", "active"] == values["solve_seconds_count",] == 1
        assert values["unacknowledged_plans",] == 1
        assert values["unacknowledged_routes",] == len(town.assignments()) - 1
        assert values["queue_age_seconds", "solves"] == 0
        assert values["up", "workers"] == 1
