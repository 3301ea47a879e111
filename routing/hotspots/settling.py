"""Closes hotspots as passes come in. Callers hold the zone's lock."""

from datetime import datetime

from django.db.models import QuerySet

from fleet.clock import now
from fleet.prepared import prepared
from routing.models import Hotspot, HotspotLink, Pass
from routing.news import tell_zone
from routing.signals import hotspot_changed, send_on_commit

State = HotspotLink.State


def settle_hotspots(zone_id: int) -> None:
    waiting, changed = _waiting_in(zone_id), set()
    latest = _last_pass.each([(row.link_id, row.counts_from) for row in waiting])
    for row, passes in zip(waiting, latest, strict=True):
        for done in passes:
            row.state = State.SPRAYED if done.at >= row.seen_at else State.SKIPPED
            row.settled_by = done
            row.save(update_fields=["state", "settled_by"])
            changed.add(row.hotspot_id)
    for hotspot_id in changed:
        close_if_done(hotspot_id)
        tell_zone(zone_id)


@prepared
def _waiting_in(zone_id: int) -> QuerySet[HotspotLink]:
    return HotspotLink.objects.filter(hotspot__zone=zone_id, state=State.WAITING)


@prepared
def _last_pass(link_id: int, since: datetime) -> QuerySet[Pass]:
    return Pass.objects.filter(link=link_id, at__gte=since).order_by("-at")[:1]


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
