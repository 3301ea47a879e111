"""A fixed set of threads for the web server's blocking work."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from django.db import close_old_connections

Result = TypeVar("Result")


class Threads:
    """Work goes to the thread that was busy last, whose database connection has its plans ready."""

    def __init__(self, count: int, name: str) -> None:
        self._threads = [ThreadPoolExecutor(1, f"{name}-{number}") for number in range(count)]
        self._loop: asyncio.AbstractEventLoop | None = None

    async def run(self, work: Callable[..., Result], *arguments: object) -> Result:
        loop = asyncio.get_running_loop()
        if loop is not self._loop:
            self._loop, self._idle = loop, asyncio.LifoQueue[ThreadPoolExecutor]()
            for thread in self._threads:
                self._idle.put_nowait(thread)
        idle = self._idle
        thread = await idle.get()
        try:
            return await loop.run_in_executor(thread, _as_a_request, work, arguments)
        finally:
            idle.put_nowait(thread)


def _as_a_request(work: Callable[..., Result], arguments: tuple[object, ...]) -> Result:
    """A connection that has died is replaced, and a good one is kept."""
    close_old_connections()
    try:
        return work(*arguments)
    finally:
        close_old_connections()
