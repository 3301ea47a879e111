"""Keeps dust waiting when its street is redrawn or split into two sides."""

from django.db.models import F

from routing.city.streets.nearby import links_lying_on
from routing.hotspots.settling import close_if_done
from routing.models import Hotspot, HotspotLink

State = HotspotLink.State


def follow_redrawn_streets(zone_id: int) -> None:
    """Move waiting dust from retired links to those that replace them, under the zone's lock.

    A link that nothing replaces keeps waiting, and plans list it as retired.
    """
    gone = HotspotLink.objects.filter(
        hotspot__zone=zone_id, state=State.WAITING, link__retired=True
    )
    for row in gone.select_related("link"):
        if not (successors := links_lying_on(row.link)):
            continue
        asked = {
            "state": State.WAITING,
            "settled_by": None,
            "follows_id": row.follows_id or row.link_id,
            "seen_at": row.seen_at,
            "counts_from": row.counts_from,
        }
        for link in successors:
            HotspotLink.objects.update_or_create(
                hotspot_id=row.hotspot_id, link=link, defaults=asked
            )
        HotspotLink.objects.filter(pk=row.pk).update(state=State.REDRAWN)
        Hotspot.objects.filter(pk=row.hotspot_id).update(version=F("version") + 1)
        close_if_done(row.hotspot_id)
