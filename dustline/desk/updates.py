"""Keeps open pages up to date, without sending a message for each of the city's pings.

A change only sends the sockets an empty "nudge", at most every NUDGE_SECONDS from each process. A
socket then takes a snapshot of the database and sends what differs from its last one. Changes just
after a nudge send none of their own, so the socket goes on until it has a snapshot that is
NUDGE_SECONDS newer than the nudge.
"""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.dispatch import receiver
from django.utils import translation

from common.messaging import announce
from fleet.events import pings_stored
from inspections.events import alert_changed
from routing.events import hotspot_changed, zone_changed

Sections = dict[str, dict[Any, Any]]
GROUP = "desk"
NUDGE_SECONDS = 0.4
# A snapshot is reused for this many times as long as it took, which limits its share of a core.
REUSE_FACTOR = 24
_nudged_at = -math.inf


@receiver([pings_stored, zone_changed, hotspot_changed, alert_changed])
def nudge(**signal: Any) -> None:
    global _nudged_at
    if time.monotonic() - _nudged_at >= NUDGE_SECONDS:
        _nudged_at = time.monotonic()
        announce(GROUP, {"type": "nudge"})


@dataclass(frozen=True)
class Snapshot:
    sections: Sections
    taken_at: float
    good_until: float


class SnapshotCache:
    """Shares one snapshot among all of this process's supervisors who use the same language."""

    def __init__(self, read: Callable[[], Sections]) -> None:
        self._read = read
        self._lock = threading.Lock()
        self._snapshots: dict[str, Snapshot] = {}

    def snapshot(self, language: str) -> Snapshot:
        with self._lock:
            started, last = time.monotonic(), self._snapshots.get(language)
            if last and started < last.good_until:
                return last
            # Processor time, so that waiting for a lock or a busy core does not slow the board.
            worked = time.thread_time()
            with translation.override(language):
                sections = self._read()
            rest = max(NUDGE_SECONDS, REUSE_FACTOR * (time.thread_time() - worked))
            self._snapshots[language] = Snapshot(sections, started, time.monotonic() + rest)
            return self._snapshots[language]


def changes(before: Sections, after: Sections) -> Sections:
    """The rows that are new or different, with None for those that have gone."""
    found = {}
    for name, rows in after.items():
        old = before.get(name, {})
        changed = {key: row for key, row in rows.items() if old.get(key) != row}
        changed.update(dict.fromkeys(old.keys() - rows.keys()))
        if changed:
            found[name] = changed
    return found
