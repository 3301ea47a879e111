"""Guards every WebSocket: checks its origin, limits its rate, and closes it cleanly on failure."""

import logging
import time
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from channels.routing import URLRouter
from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.http.request import split_domain_port, validate_host

from common.metrics import SOCKETS
from dustline.server.bodies import Headers, Receive

logger = logging.getLogger(__name__)
MOST_MESSAGES, WITHIN_S = 300, 10
TRY_AGAIN_LATER, TOO_FAST = 1013, 4429


class TooFast(Exception):
    pass


class SocketRouter:
    def __init__(self, patterns: list[Any]) -> None:
        self.patterns = patterns
        self._router = URLRouter(patterns)

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        known = any(route.pattern.match(scope["path"][1:]) for route in self.patterns)
        if not known or not from_own_page(dict(scope["headers"])):
            logger.warning("Refused a socket at %r: unknown address or origin", scope["path"])
            await send({"type": "websocket.close"})
            return
        send = _while_open(send)
        try:
            with SOCKETS.track_inprogress():
                # Simulated tablets send faster than real ones, so they have no rate limit.
                await self._router(
                    scope, receive if settings.SIMULATION else _rate_limited(receive), send
                )
            return
        except TooFast:
            code = TOO_FAST
        except (OperationalError, InterfaceError) as error:
            logger.warning("Closed a socket, for want of the database: %s", error)
            code = TRY_AGAIN_LATER
        await send({"type": "websocket.close", "code": code})


def from_own_page(headers: Headers) -> bool:
    """Whether the origin is ours or absent. Browsers, which hold cookies, always send one."""
    if b"origin" not in headers:
        return True
    host = headers.get(b"host", b"").decode("latin-1").lower()
    try:
        origin = urlsplit(headers[b"origin"].decode("latin-1").lower()).netloc
    except ValueError:
        return False
    return origin == host and validate_host(split_domain_port(host)[0], settings.ALLOWED_HOSTS)


def _while_open(send: Any) -> Any:
    async def send_if_open(message: Any) -> None:
        # The socket may have closed meanwhile. Its consumer gets the disconnect next.
        with suppress(OSError, RuntimeError):
            await send(message)

    return send_if_open


def _rate_limited(receive: Receive) -> Receive:
    since, count = time.monotonic(), 0

    async def receive_within_rate() -> Any:
        nonlocal since, count
        message = await receive()
        if time.monotonic() - since > WITHIN_S:
            since, count = time.monotonic(), 0
        count += 1
        if count > MOST_MESSAGES:
            raise TooFast
        return message

    return receive_within_rate
