"""Hands messages to an outside service from a thread, so that no caller waits for it."""

import atexit
import logging
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress

logger = logging.getLogger(__name__)
MOST_WAITING = 10_000
# After a failure, messages are dropped for this long, since each try could take seconds to fail.
BACKOFF_S = 1
WAIT_AT_EXIT_S = 3


class BackgroundSender:
    """Keeps the order of what it sends, and drops what it cannot send."""

    def __init__(self, service: str) -> None:
        self.service = service
        self.dropped = 0
        self._sends: queue.Queue[Callable[[], object]] = queue.Queue(MOST_WAITING)
        self._starting = threading.Lock()
        self._failed_at: float | None = None

    def put(self, send: Callable[[], object]) -> None:
        if self._starting.acquire(blocking=False):
            threading.Thread(target=self._run, name=self.service, daemon=True).start()
            atexit.register(self.flush)
        try:
            self._sends.put_nowait(send)
        except queue.Full:
            self.dropped += 1

    def flush(self) -> None:
        """Wait briefly for queued messages, so that a short command does not lose them."""
        deadline = time.monotonic() + WAIT_AT_EXIT_S
        while self._sends.unfinished_tasks and time.monotonic() < deadline:
            time.sleep(0.01)

    def _run(self) -> None:
        while True:
            send = self._sends.get()
            if self._failed_at is not None and time.monotonic() - self._failed_at < BACKOFF_S:
                self.dropped += 1
            else:
                self._try(send)
            self._sends.task_done()

    def _try(self, send: Callable[[], object]) -> None:
        if self._failed_at is None:
            # A connection that died while idle fails on its first use, so that failure is retried
            # and not counted.
            with suppress(Exception):
                send()
                return
        try:
            send()
        except Exception as error:
            if self._failed_at is None:
                logger.warning("Cannot reach %s: %r", self.service, error)
            self._failed_at = time.monotonic()
            self.dropped += 1
        else:
            if self._failed_at is not None:
                logger.info("Reached %s again", self.service)
            self._failed_at = None
