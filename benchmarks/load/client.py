"""Just enough HTTP for one kept connection. A full client would cost as much as the server does."""

import asyncio
import json
import re
from typing import Any
from urllib.parse import urlsplit

LENGTH = re.compile(rb"(?i)\r\ncontent-length: (\d+)")


class Client:
    def __init__(self, url: str, token: str) -> None:
        self.address, self.token = urlsplit(url), token
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    async def ask(self, path: str, body: object = None) -> tuple[int, Any]:
        """GET, or POST if there is a body."""
        if self._streams is None or self._streams[0].at_eof():
            self._streams = await asyncio.open_connection(self.address.hostname, self.address.port)
        reader, writer = self._streams
        content = "" if body is None else json.dumps(body)
        writer.write(
            f"{'POST' if content else 'GET'} /api/v1/{path} HTTP/1.1\r\n"
            f"Host: {self.address.netloc}\r\nAuthorization: Bearer {self.token}\r\n"
            f"Content-Type: application/json\r\nContent-Length: {len(content)}\r\n\r\n"
            f"{content}".encode()
        )
        head = await reader.readuntil(b"\r\n\r\n")
        length = LENGTH.search(head)
        answer = await reader.readexactly(int(length[1])) if length else b""
        if not length or int(head[9:12]) >= 500:
            self._streams = None
            return int(head[9:12]), None
        return int(head[9:12]), json.loads(answer)
