"""Closes hotspots as passes come in. Callers hold the zone's lock."""

from fleet.clock import now
from routing.models import Hotspot, HotspotLink, Pass
from routing.news import tell_zone
from routing.signals import hotspot_changed, send_on_commit

State = HotspotLink.State


def settle_hotspots(zone_id: int) -> None:
    waiting = list(HotspotLink.objects.filter(hotspot__zone=zone_id, state=State.WAITING))
    if not waiting:
        return
    passes = Pass.objects.filter(
        link__in=[row.link_id for row in waiting], at__gte=min(row.counts_from for row in waiting)
    )
    latest = {done.link_id: done for done in passes.order_by("at")}
    changed = set()
    for row in waiting:
        if (done := latest.get(row.link_id)) and done.at >= row.counts_from:
            row.state = State.SPRAYED if done.at >= row.seen_at else State.SKIPPED
            row.settled_by = done
            row.save(update_fields=["state", "settled_by"])
            changed.add(row.hotspot_id)
    for hotspot_id in changed:
        close_if_done(hotspot_id)
        tell_zone(zone_id)


def close_if_done(hotspot_id: int) -> None:
    waits = HotspotLink.objects.filter(hotspot=hotspot_id, state=State.WAITING).exists()
    Hotspot.objects.filter(pk=hotspot_id).update(closed_at=None if waits else now())
    send_on_commit(hotspot_changed, hotspot_id=hotspot_id)


def reopen_for(done: Pass) -> None:
    """The pass turned out not to have happened, so what it settled waits again."""
    for row in HotspotLink.objects.filter(settled_by=done):
        row.state, row.settled_by = State.WAITING, None
        row.save(update_fields=["state", "settled_by"])
        close_if_done(row.hotspot_id)
