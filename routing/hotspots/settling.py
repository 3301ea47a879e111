"""Closes hotspots as passes come in. Callers hold the zone's lock."""

from django.db.models import Exists, F, OuterRef

from common.clock import now
from common.messaging import send_on_commit
from routing.events import announce_zone, hotspot_changed
from routing.models import Hotspot, HotspotLink, Pass

State = HotspotLink.State


def settle_hotspots(zone_id: int) -> None:
    """Mark the waiting links that have been sprayed, and close hotspots with none left."""
    passes = Pass.objects.filter(link=OuterRef("link"), at__gte=OuterRef("counts_from"))
    waiting = HotspotLink.objects.filter(hotspot__zone=zone_id, state=State.WAITING)
    changed = set()
    for row in waiting.filter(Exists(passes)):
        done = Pass.objects.filter(link=row.link_id).latest("at")
        row.state = State.SPRAYED if done.at >= row.seen_at else State.SKIPPED
        row.settled_by = done
        row.save(update_fields=["state", "settled_by"])
        changed.add(row.hotspot_id)
    for hotspot_id in changed:
        close_if_done(hotspot_id)
        announce_zone(zone_id)


def close_if_done(hotspot_id: int) -> None:
    """Close the hotspot if none of its links waits, and open it again if one does."""
    waits = HotspotLink.objects.filter(hotspot=hotspot_id, state=State.WAITING).exists()
    Hotspot.objects.filter(pk=hotspot_id).update(closed_at=None if waits else now())
    send_on_commit(hotspot_changed, hotspot_id=hotspot_id)


def reopen_for(done: Pass) -> None:
    """Make the links that this pass settled wait again, because it is being withdrawn."""
    for row in HotspotLink.objects.filter(settled_by=done):
        row.state, row.settled_by = State.WAITING, None
        row.save(update_fields=["state", "settled_by"])
        # The plan that answered it is not enough now.
        Hotspot.objects.filter(pk=row.hotspot_id).update(version=F("version") + 1)
        close_if_done(row.hotspot_id)
