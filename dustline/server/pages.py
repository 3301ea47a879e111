"""Runs Django for HTTP requests, on a fixed set of threads.

Django's own handler starts a thread for each request and crosses between it and the event loop at
every middleware. Here a request crosses once, and each thread keeps its database connection.
"""

import logging
import time
from collections import Counter
from typing import IO, Any

from django.conf import settings
from django.core import signals
from django.core.exceptions import RequestAborted
from django.core.handlers.asgi import ASGIHandler
from django.http import HttpResponse, HttpResponseBase, JsonResponse, StreamingHttpResponse

from common.db.threads import Threads
from common.metrics import REQUESTS
from dustline.server.bodies import Headers, Receive, RequestRejected, limited, most_bytes
from dustline.server.pings import PingBatcher, is_plain_ping

logger = logging.getLogger("dustline.requests")
MOST_IN_FLIGHT = 2000
MOST_IN_FLIGHT_PER_TOKEN = 200
SLOW_S = 2
KINDS = (
    (("/api/v1/pings/", "/api/v1/traccar/", "/osmand"), "pings"),
    (("/api/", "/open311/"), "api"),
    (("/static/",), "static"),
)


class HttpHandler(ASGIHandler):
    def __init__(self) -> None:
        self.load_middleware(is_async=False)
        self._threads = Threads(settings.WEB_THREADS, "pages")
        self._pings = PingBatcher()
        self._in_flight: Counter[bytes] = Counter()

    async def __call__(self, scope: Any, receive: Receive, send: Any) -> None:
        headers = dict(scope["headers"])
        try:
            limit = await most_bytes(scope["path"], headers)
            with await self.read_body(limited(receive, limit)) as body:
                response = await self._wait_for_thread(scope, headers, body)
        except RequestAborted:
            return
        except RequestRejected as refusal:
            logger.warning("Refused %s %r: %s", scope["method"], scope["path"], refusal)
            response = JsonResponse({"detail": str(refusal)}, status=refusal.status)
            if refusal.status in (429, 503):
                response["Retry-After"] = "5"
        await self.send_response(response, send)

    async def _wait_for_thread(
        self, scope: dict[str, Any], headers: Headers, body: IO[bytes]
    ) -> HttpResponseBase:
        token = headers.get(b"authorization", b"")
        if token and self._in_flight[token] >= MOST_IN_FLIGHT_PER_TOKEN:
            raise RequestRejected(429, f"Send at most {MOST_IN_FLIGHT_PER_TOKEN} requests at once.")
        if self._in_flight.total() >= MOST_IN_FLIGHT:
            raise RequestRejected(503, "The server is too busy. Try again shortly.")
        if b"transfer-encoding" in headers:
            # Django takes a body of unstated length for an empty one.
            stated = [pair for pair in scope["headers"] if pair[0] != b"content-length"]
            scope["headers"] = [*stated, (b"content-length", b"%d" % body.seek(0, 2))]
            body.seek(0)
        started = time.monotonic()
        self._in_flight[token] += 1
        try:
            response = await self._answer(scope, headers, body)
        finally:
            self._in_flight[token] -= 1
            if not self._in_flight[token]:
                del self._in_flight[token]
        _record_request(scope, response.status_code, time.monotonic() - started)
        return response

    async def _answer(
        self, scope: dict[str, Any], headers: Headers, body: IO[bytes]
    ) -> HttpResponseBase:
        if is_plain_ping(scope, headers):
            if receipt := await self._pings.store(headers, body.read()):
                answer = JsonResponse(receipt._asdict())
                answer["Content-Length"] = len(answer.content)
                return answer
            body.seek(0)
        return await self._threads.run(self._respond, scope, body)

    def _respond(self, scope: dict[str, Any], body: IO[bytes]) -> HttpResponseBase:
        signals.request_started.send(sender=type(self), scope=scope)
        request, refusal = self.create_request(scope, body)
        response = self.get_response(request) if request else refusal
        assert response is not None
        try:
            return _whole(response) if isinstance(response, StreamingHttpResponse) else response
        finally:
            response.close()


def _whole(streaming: StreamingHttpResponse) -> HttpResponse:
    """Read a streaming response into memory. Only static files stream, and they are small."""
    response = HttpResponse(streaming.getvalue(), status=streaming.status_code)
    response.headers, response.cookies = streaming.headers, streaming.cookies
    return response


def _record_request(scope: dict[str, Any], status: int, seconds: float) -> None:
    kind = next((kind for starts, kind in KINDS if scope["path"].startswith(starts)), "pages")
    REQUESTS.labels(kind, f"{status // 100}xx").observe(seconds)
    # The query string is never logged, because it may hold a tracker's secret.
    level = logging.INFO if seconds >= SLOW_S else logging.DEBUG
    logger.log(level, "%s %r %s in %.0f ms", scope["method"], scope["path"], status, seconds * 1000)
