"""Stores the tablets' pings that arrive together in one transaction.

A ping handled alone spends most of its time in middleware and on trips to the database. Only
requests that the ordinary view is sure to accept are batched. The rest go to that view, which gives
the proper error.
"""

import asyncio
import json
import logging
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from django.conf import settings
from django.http.request import split_domain_port, validate_host

from common.db.threads import Threads
from common.errors import BadInput
from dustline.server.bodies import Headers
from fleet.access.tokens import devices_for
from fleet.pings.protocols import read_batch
from fleet.pings.recording import Delivery, Receipt, record_deliveries

logger = logging.getLogger(__name__)
PATH = "/api/v1/pings/"
# A long offline batch would hold up the pings behind it.
MOST_BYTES = 4096
MOST_TOGETHER = 200
# When several pings arrive at once, the next batch gathers for this long.
GATHER_S = 0.08


class _Post(NamedTuple):
    secret: str
    body: bytes
    receipt: asyncio.Future[Receipt | None]


def is_plain_ping(scope: dict[str, Any], headers: Headers) -> bool:
    """Whether the request is a small, well-formed ping that may skip Django's middleware."""
    if scope["path"] != PATH or scope["method"] != "POST" or scope["query_string"]:
        return False
    host = split_domain_port(headers.get(b"host", b"").decode("latin-1"))[0]
    return (
        headers.get(b"content-type") == b"application/json"
        and 0 < int(headers.get(b"content-length", 0)) <= MOST_BYTES
        and b"transfer-encoding" not in headers
        and headers.get(b"authorization", b"").startswith(b"Bearer ")
        and (scope["scheme"] == "https" or not settings.SECURE_SSL_REDIRECT)
        and validate_host(host, settings.ALLOWED_HOSTS)
    )


class PingBatcher:
    def __init__(self) -> None:
        self._thread = Threads(1, "pings")
        self._waiting: list[_Post] = []
        self._draining: asyncio.Task[None] | None = None

    async def store(self, headers: Headers, body: bytes) -> Receipt | None:
        """Return the receipt after commit, or None if the ordinary view must handle the ping."""
        secret = headers[b"authorization"].removeprefix(b"Bearer ").decode("latin-1")
        post = _Post(secret, body, asyncio.get_running_loop().create_future())
        self._waiting.append(post)
        if self._draining is None or self._draining.done():
            self._draining = asyncio.create_task(self._drain())
        return await post.receipt

    async def _drain(self) -> None:
        while posts := self._waiting[:MOST_TOGETHER]:
            del self._waiting[:MOST_TOGETHER]
            try:
                receipts = await self._thread.run(_store, posts)
            except Exception as error:
                # The ordinary view then takes each one, so a fault fails only its own request.
                logger.debug("Could not store pings together: %r", error)
                receipts = {}
            for place, post in enumerate(posts):
                if not post.receipt.cancelled():
                    post.receipt.set_result(receipts.get(place))
            if len(posts) + len(self._waiting) > 1 and len(self._waiting) < MOST_TOGETHER:
                await asyncio.sleep(GATHER_S)


def _store(posts: Sequence[_Post]) -> dict[int, Receipt]:
    plain = _deliveries(posts)
    return dict(zip(plain, record_deliveries(list(plain.values())), strict=True))


def _deliveries(posts: Sequence[_Post]) -> dict[int, Delivery]:
    """The usable posts by their index, with at most one for each truck."""
    found, trucks = {}, set()
    for place, device in enumerate(devices_for([post.secret for post in posts])):
        if device and device.is_on_truck and device.truck_id not in trucks:
            with suppress(BadInput, ValueError, RecursionError):
                body = json.loads(posts[place].body.decode(), parse_constant=_refuse)
                found[place] = Delivery(device, read_batch(body))
                trucks.add(device.truck_id)
    return found


def _refuse(constant: str) -> None:
    raise ValueError(f"{constant} is not JSON")
