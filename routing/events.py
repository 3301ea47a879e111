"""Tells the workers and the apps above that something has changed, once it is committed."""

from django.dispatch import Signal

from common.messaging import enqueue, send_on_commit
from routing.models import Hotspot

# zone_id: a plan, route, truck or hotspot of the zone has changed.
zone_changed = Signal()
# hotspot_id: what `hotspot_status` says may have changed.
hotspot_changed = Signal()


def queue_review(zone_id: int) -> None:
    """Have a worker review the zone now, rather than at the next sweep."""
    enqueue("routing.review_zone", zone_id)


def announce_zone(zone_id: int) -> None:
    send_on_commit(zone_changed, zone_id=zone_id)


def announce_zone_and_hotspots(zone_id: int) -> None:
    announce_zone(zone_id)
    hotspots = Hotspot.objects.filter(zone=zone_id, closed_at=None)
    for hotspot in hotspots.values_list("pk", flat=True):
        send_on_commit(hotspot_changed, hotspot_id=hotspot)
