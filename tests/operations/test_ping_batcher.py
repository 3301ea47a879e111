"""Pings that arrive together are stored together, and answered as if each had come alone."""

import asyncio
import json
from datetime import timedelta

import httpx
import pytest

from common.clock import now
from dustline.server import pings
from fleet.access.tokens import add_device, revoke_device
from fleet.models import Device, Ping, TruckState
from fleet.pings.recording import Receipt


def ping(seconds_ago=0, **fields):
    at = (now() - timedelta(seconds=seconds_ago)).isoformat()
    return json.dumps({"at": at, "lat": 30.63, "lon": 104.05, **fields}).encode()


def together(*posts):
    async def send():
        batcher = pings.PingBatcher()
        return await asyncio.gather(
            *(
                batcher.store({b"authorization": f"Bearer {key}".encode()}, body)
                for key, body in posts
            )
        )

    return asyncio.run(send())


@pytest.fixture
def secrets(transactional_db, town):
    return [add_device(truck=truck)[1] for truck in town.trucks]


def test_each_truck_gets_its_own_receipt_from_one_transaction(secrets, town, monkeypatch):
    sizes, record = [], pings.record_deliveries
    monkeypatch.setattr(pings, "record_deliveries", lambda d: sizes.append(len(d)) or record(d))
    first = ping(10)
    together((secrets[0], first), (secrets[1], ping(10)))

    receipts = together((secrets[1], ping(lat=30.631, tank=100)), (secrets[0], first))

    assert receipts == [Receipt(1, 0, 0), Receipt(0, 1, 0)]
    assert sizes == [2, 2]
    assert [TruckState.objects.get(truck=truck).lat for truck in town.trucks[:2]] == [30.63, 30.631]
    assert town.trucks[1].current_litres() == 100


def test_what_is_not_plain_is_left_to_the_view_and_holds_up_no_other(secrets, town):
    viewer = add_device(truck=town.trucks[1], kind=Device.Kind.VIEWER)[1]
    gone, revoked = add_device(truck=town.trucks[1])
    revoke_device(device=gone)
    bodies = [b"{", b"[]", b"\xff", b'{"lat": NaN}', b"[" * 4000]
    odd = [(key, ping()) for key in (viewer, revoked, "unknown")]
    odd += [(secrets[1], body) for body in bodies]

    receipts = together(*odd, (secrets[0], ping(5)), (secrets[0], ping()))

    assert receipts == [None] * len(odd) + [Receipt(1, 0, 0), None]
    assert Ping.objects.count() == 1


def test_a_failed_batch_is_stored_one_by_one(secrets, server, monkeypatch):
    monkeypatch.setattr(pings, "record_deliveries", lambda deliveries: 1 / 0)
    headers = {"Authorization": f"Bearer {secrets[0]}", "Content-Type": "application/json"}

    answer = httpx.post(server.url + pings.PATH, content=ping(), headers=headers, trust_env=False)

    assert answer.json() == {"stored": 1, "duplicates": 0, "discarded": 0}


def test_it_takes_no_request_that_the_middleware_would_turn_away(settings):
    scope = {"path": pings.PATH, "method": "POST", "query_string": b"", "scheme": "http"}
    headers = {
        b"host": b"127.0.0.1:8000",
        b"content-type": b"application/json",
        b"content-length": b"100",
        b"authorization": b"Bearer secret",
    }
    assert pings.is_plain_ping(scope, headers)
    assert not pings.is_plain_ping(scope, headers | {b"host": b"other.example"})
    assert not pings.is_plain_ping(scope, headers | {b"content-length": b"5000"})
    settings.SECURE_SSL_REDIRECT = True
    assert not pings.is_plain_ping(scope, headers)
    assert pings.is_plain_ping(scope | {"scheme": "https"}, headers)
