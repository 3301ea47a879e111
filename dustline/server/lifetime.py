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


def tune_interpreter() -> None:
    """Call it once the server or the workers have started."""
    # Objects loaded at the start and cached streets live for good. Scanning them less often spares
    # every request the garbage collector's pauses.
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)
    # A ping's thread needs the GIL back after each query, so make busy threads yield it sooner.
    sys.setswitchinterval(0.001)


def run_while(alive: Callable[[], bool]) -> int:
    """Wait, then return the exit code: 0 if asked to stop, or 1 if a thread died."""
    tune_interpreter()
    with suppress(KeyboardInterrupt):
        while alive():
            time.sleep(0.5)
        return 1
    return 0
