"""News for the apps above, sent after commit."""

from django.db import transaction
from django.dispatch import Signal

# zone_id: a plan, route, truck or hotspot of the zone has changed.
zone_changed = Signal()
# hotspot_id: what `hotspot_status` says may have changed.
hotspot_changed = Signal()


def send_on_commit(signal: Signal, **news: int) -> None:
    transaction.on_commit(lambda: signal.send_robust(None, **news))
