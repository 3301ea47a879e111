"""Keeping deadhead tables between solves."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import TYPE_CHECKING

from solver.formats.instance import Instance

if TYPE_CHECKING:
    from solver.graph.deadhead import Deadheads


class TableCache:
    """The deadhead costs of the last few networks. Threads may share one.

    Instances share a network if they list the same links in the same order, with the same turn
    rules. Demand, windows, depots and trucks may all differ: only missing rows are worked out.
    """

    def __init__(self, *, max_bytes: int = 256_000_000, max_networks: int = 8) -> None:
        self.max_bytes, self.max_networks = max_bytes, max_networks
        self._kept: OrderedDict[Hashable, Deadheads] = OrderedDict()
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._kept)

    def __bool__(self) -> bool:
        return True

    @property
    def bytes_kept(self) -> int:
        with self._lock:
            return self._bytes_kept()

    def deadheads_for(self, instance: Instance) -> "Deadheads":
        from solver.graph.deadhead import Deadheads
        from solver.graph.network import build_network, network_key

        key = network_key(instance)
        with self._lock:
            if key not in self._kept:
                self._kept[key] = Deadheads(build_network(instance), self.max_bytes)
            self._kept.move_to_end(key)
            return self._kept[key]

    def trim(self) -> None:
        """Forget the networks that have gone unused the longest, until the rest fit."""
        with self._lock:
            while len(self._kept) > self.max_networks or self._bytes_kept() > self.max_bytes:
                self._kept.popitem(last=False)

    def _bytes_kept(self) -> int:
        return sum(deadheads.bytes_kept for deadheads in self._kept.values())
