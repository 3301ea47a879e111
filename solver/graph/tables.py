"""Keeping networks between solves."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import TYPE_CHECKING

from solver.formats.instance import Instance

if TYPE_CHECKING:
    from solver.graph.network import Network


class TableCache:
    """The graphs of turns of the last few networks. Threads may share one.

    Instances share a network if they list the same links in the same order, with the same turn
    rules. Demand, windows, depots and trucks may all differ.
    """

    def __init__(self, *, max_bytes: int = 256_000_000, max_networks: int = 8) -> None:
        self.max_bytes, self.max_networks = max_bytes, max_networks
        self._kept: OrderedDict[Hashable, Network] = OrderedDict()
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._kept)

    def __bool__(self) -> bool:
        return True

    @property
    def bytes_kept(self) -> int:
        with self._lock:
            return self._bytes_kept()

    def network_for(self, instance: Instance) -> "Network":
        from solver.graph.network import build_network, network_key

        key = network_key(instance)
        with self._lock:
            if key not in self._kept:
                self._kept[key] = build_network(instance)
            self._kept.move_to_end(key)
            return self._kept[key]

    def trim(self) -> None:
        """Forget the networks that have gone unused the longest, until the rest fit."""
        with self._lock:
            while len(self._kept) > self.max_networks or self._bytes_kept() > self.max_bytes:
                self._kept.popitem(last=False)

    def _bytes_kept(self) -> int:
        return sum(network.bytes_kept for network in self._kept.values())
