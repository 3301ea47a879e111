"""Tells the workers and the apps above that something has changed, once it is committed."""

from fleet.messaging import enqueue
from routing.models import Hotspot
from routing.signals import hotspot_changed, send_on_commit, zone_changed


def ask_review(zone_id: int) -> None:
    enqueue("routing.review_zone", zone_id)


def tell_zone(zone_id: int) -> None:
    send_on_commit(zone_changed, zone_id=zone_id)


def tell_zone_and_hotspots(zone_id: int) -> None:
    tell_zone(zone_id)
    for hotspot in Hotspot.objects.filter(zone=zone_id, closed_at=None).values_list(
        "pk", flat=True
    ):
        send_on_commit(hotspot_changed, hotspot_id=hotspot)
