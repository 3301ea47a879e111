"""Against the real server: the socket, and requests that arrive at the same moment."""

import json
import uuid
from concurrent.futures import ThreadPoolExecutor

import httpx
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from fleet.access.tokens import revoke_token
from inspections.models import Alert, Duty, Report
from routing.models import Hotspot
from tests.waiting import PATIENCE_S, wait_for


def test_socket_serves_only_an_inspector_and_only_while_the_token_holds(server, phone, desk):
    address = f"{server.url.replace('http', 'ws', 1)}/ws/inspector/"

    def answer(socket, message):
        socket.send(message if isinstance(message, str) else json.dumps(message))
        try:
            return json.loads(socket.recv(PATIENCE_S))["type"]
        except ConnectionClosed as closed:
            return closed.rcvd.code

    for first, code in [("[", 4400), ({"token": 7}, 4401), ({"token": desk.secret}, 4401)]:
        with connect(address, open_timeout=PATIENCE_S) as socket:
            assert answer(socket, first) == code

    phone.duty()
    with connect(address, open_timeout=PATIENCE_S) as socket:
        assert answer(socket, {"token": phone.secret, "position": {"lat": "x"}}) == "work"
        assert answer(socket, {"type": "heartbeat", "position": phone.place(1, 1)}) == "work"
        assert wait_for(lambda: Duty.objects.get().lat) == phone.place(1, 1)["lat"]
        revoke_token(secret=phone.secret)
        wait_for(lambda: answer(socket, {"type": "heartbeat"}) == 4401)


def test_requests_at_once_make_one_alert_and_one_report(server, phone, patrol):
    def at_once(caller, path, ids):
        def post(id):
            body = {"id": str(id), **caller.place(1.5, 1)}
            headers = {"Authorization": f"Bearer {caller.secret}"}
            address = f"{server.url}/api/v1/{path}/"
            return httpx.post(address, json=body, headers=headers, timeout=PATIENCE_S).status_code

        with ThreadPoolExecutor(len(ids)) as pool:
            return sorted(pool.map(post, ids))

    assert at_once(patrol, "sightings", [uuid.uuid4() for _ in range(4)]) == [200] * 4
    assert at_once(phone, "reports", [uuid.uuid4()] * 4) == [200, 200, 200, 201]
    assert [model.objects.count() for model in (Alert, Report, Hotspot)] == [1, 1, 1]
