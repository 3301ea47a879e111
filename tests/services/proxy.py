"""Stands between Dustline and a service, so that a test can break the link and not the service."""

import asyncio
import threading
from contextlib import suppress
from urllib.parse import urlsplit

PORTS = {"postgres": 5432, "postgresql": 5432, "amqp": 5672, "redis": 6379}


def address_of(url):
    parts = urlsplit(url)
    return parts.hostname, parts.port or PORTS[parts.scheme]


class Proxy:
    def __init__(self, url):
        self._target, self._refusing, self._links = address_of(url), False, set()
        self._flowing = asyncio.Event()
        self._flowing.set()
        self._loop = asyncio.new_event_loop()
        self._server = self._loop.run_until_complete(
            asyncio.start_server(self._join, "127.0.0.1", 0)
        )
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        parts, port = urlsplit(url), self._server.sockets[0].getsockname()[1]
        login = "".join(parts.netloc.rpartition("@")[:2])
        self.url = parts._replace(netloc=f"{login}127.0.0.1:{port}").geturl()

    def cut(self):
        """Drop every connection, and each new one."""
        self._refusing = True
        self._call(lambda: [writer.transport.abort() for writer in self._links])

    def freeze(self):
        """Keep every connection, and accept new ones, but pass nothing on."""
        self._call(self._flowing.clear)

    def mend(self):
        self._refusing = False
        self._call(self._flowing.set)

    def close(self):
        self.mend()
        self.cut()
        self._call(self._server.close)

    def _call(self, action):
        async def on_the_loop():
            action()

        asyncio.run_coroutine_threadsafe(on_the_loop(), self._loop).result()

    async def _join(self, from_client, to_client):
        with suppress(OSError):
            from_service, to_service = await asyncio.open_connection(*self._target)
            if not self._refusing:
                self._links |= {to_client, to_service}
                await asyncio.gather(
                    self._pump(from_client, to_service), self._pump(from_service, to_client)
                )
                self._links -= {to_client, to_service}
            to_service.close()
        to_client.close()

    async def _pump(self, reader, writer):
        with suppress(OSError):
            while data := await reader.read(65536):
                await self._flowing.wait()
                writer.write(data)
                await writer.drain()
        writer.close()
