"""How large a request may be. It is refused before it is read, or as soon as it grows too large."""

import re
from collections.abc import Awaitable, Callable
from importlib import import_module
from typing import Any

from channels.db import database_sync_to_async
from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.http import parse_cookie

from inspections.reports.photos import MOST_MEGABYTES as PHOTO_MEGABYTES
from routing.city.streets.limits import FILE_BYTES, MB

Headers = dict[bytes, bytes]
Receive = Callable[[], Awaitable[Any]]
ORDINARY_BYTES = 5 * MB
# A little over the files' own limits, which are refused in the user's language.
PHOTO_BYTES = (PHOTO_MEGABYTES + 1) * MB
UPLOAD_BYTES = FILE_BYTES + 10 * MB
PHOTO_PATH = re.compile(r"/api/v1/reports/[^/]+/photos/")


class RequestRejected(Exception):
    def __init__(self, status: int, why: str) -> None:
        super().__init__(why)
        self.status = status


async def most_bytes(path: str, headers: Headers) -> int:
    """The size limit for this request. Raises if its headers alone rule it out."""
    if headers.get(b"content-encoding", b"identity").lower() != b"identity":
        raise RequestRejected(415, "Send the request's body uncompressed.")
    stated = int(headers.get(b"content-length", 0))
    limit = PHOTO_BYTES if PHOTO_PATH.match(path) else ORDINARY_BYTES
    may_be_large = stated > limit or b"transfer-encoding" in headers
    if may_be_large and path.startswith("/admin/") and await _signed_in(headers):
        limit = UPLOAD_BYTES
    _check(stated, limit)
    return limit


def limited(receive: Receive, limit: int) -> Receive:
    """Wrap `receive` so that it raises once the body has grown past `limit` bytes."""
    size = 0

    async def receive_within_limit() -> Any:
        nonlocal size
        message = await receive()
        size += len(message.get("body", b""))
        _check(size, limit)
        return message

    return receive_within_limit


def _check(size: int, limit: int) -> None:
    if size > limit:
        raise RequestRejected(413, f"The request is larger than the limit of {limit // MB} MB.")


@database_sync_to_async
def _signed_in(headers: Headers) -> bool:
    key = parse_cookie(headers.get(b"cookie", b"").decode("latin-1")).get(
        settings.SESSION_COOKIE_NAME
    )
    return SESSION_KEY in import_module(settings.SESSION_ENGINE).SessionStore(key)
