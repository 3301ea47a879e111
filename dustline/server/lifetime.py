"""Keeps a command running until it is told to stop."""

import gc
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress


def stop_on_terminate() -> None:
    """Make a service manager's SIGTERM unwind the command, as Ctrl-C does."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def run_while(alive: Callable[[], bool]) -> int:
    """The exit code: 0 if asked to stop, 1 if a part died, for the service manager to restart."""
    # What was loaded at the start stays, and so do cached streets: the collector need not keep
    # walking them, with every request paused.
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)
    # A ping waits for the interpreter after each query, so a busy thread must yield it sooner.
    sys.setswitchinterval(0.001)
    with suppress(KeyboardInterrupt):
        while alive():
            time.sleep(0.5)
        return 1
    return 0
