"""Signs of life from work that may say nothing for a while."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.db import DatabaseError, InterfaceError, connection

logger = logging.getLogger(__name__)


@contextmanager
def heartbeat(beat: Callable[[], object], *, every: float) -> Iterator[None]:
    """Call `beat` from a thread for as long as the block runs, outliving the database's faults."""
    ended = threading.Event()

    def run() -> None:
        while not ended.wait(every):
            try:
                beat()
            except (DatabaseError, InterfaceError) as error:
                logger.warning("Could not record a sign of life: %s", error)
            finally:
                connection.close()

    thread = threading.Thread(target=run, name="pulse", daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join(1)
