"""Raising hotspots, from a report or by a supervisor's hand, and withdrawing them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, Q
from django.utils.translation import gettext as _

from common.clock import now
from common.errors import BadInput, Conflict, Forbidden
from fleet.access.districts import zones_of
from routing.city.streets.nearby import links_near
from routing.events import announce_zone, queue_review
from routing.hotspots.settling import close_if_done, settle_hotspots
from routing.locks import lock_zone
from routing.models import Assignment, Hotspot, HotspotLink, Link, Zone

State = HotspotLink.State
REACH_METRES = 60
MOST_METRES = 500
MOST_LINKS = 200


@transaction.atomic
def raise_hotspot(
    *,
    links: Sequence[Link],
    lon: float,
    lat: float,
    severity: int,
    seen_at: datetime,
    user: User | None,
) -> Hotspot:
    """Have `links` sprayed soon, but for those sprayed minutes ago or since the dust was seen.

    Dust on links that already wait joins their hotspot. Links across the zone's edge are
    sprayed by the zone that has most of them.
    """
    zones = Counter(link.zone_id for link in links if link.zone_id is not None)
    if not zones:
        raise BadInput(_("These streets are in no zone, so no truck serves them."))
    zone, received_at = lock_zone(zones.most_common(1)[0][0]), now()
    same_dust = Hotspot.objects.filter(zone=zone, links__link__in=links, links__state=State.WAITING)
    deadline = received_at + timedelta(minutes=zone.window_minutes)
    hotspot = same_dust.order_by("pk").first()
    if hotspot is None:
        hotspot = Hotspot.objects.create(
            zone=zone,
            lon=lon,
            lat=lat,
            severity=severity,
            received_at=received_at,
            deadline=deadline,
            created_by=user,
        )
        _add_links(hotspot, zone, links, min(seen_at, received_at))
    elif _add_links(hotspot, zone, links, min(seen_at, received_at)) or severity > hotspot.severity:
        hotspot.severity = max(severity, hotspot.severity)
        hotspot.version += 1
        hotspot.save()
    close_if_done(hotspot.pk)
    queue_review(zone.pk)
    announce_zone(zone.pk)
    hotspot.refresh_from_db()
    return hotspot


@transaction.atomic
def withdraw_links(*, hotspot: Hotspot, link_ids: Iterable[int] | None = None) -> None:
    """Stop asking for these links, or for all that wait. Routes drop what only they asked for."""
    lock_zone(hotspot.zone_id)
    rows = hotspot.links.filter(state=State.WAITING)
    if link_ids is not None:
        rows = rows.filter(Q(link__in=(ids := list(link_ids))) | Q(follows__in=ids))
    if rows.update(state=State.WITHDRAWN):
        close_if_done(hotspot.pk)
        queue_review(hotspot.zone_id)
        announce_zone(hotspot.zone_id)


@transaction.atomic
def send_anyway(*, hotspot: Hotspot) -> None:
    """Have the links sprayed again that were skipped as sprayed minutes before."""
    zone, moment = lock_zone(hotspot.zone_id), now()
    skipped = hotspot.links.filter(state=State.SKIPPED)
    if not skipped.update(state=State.WAITING, settled_by=None, counts_from=F("seen_at")):
        raise Conflict(_("None of this hotspot's streets was skipped."))
    deadline = moment + timedelta(minutes=zone.window_minutes)
    Hotspot.objects.filter(pk=hotspot.pk).update(version=F("version") + 1, deadline=deadline)
    close_if_done(hotspot.pk)
    queue_review(zone.pk)
    announce_zone(zone.pk)


def _add_links(hotspot: Hotspot, zone: Zone, links: Sequence[Link], seen_at: datetime) -> bool:
    """True if more links wait than before."""
    waiting = hotspot.links.filter(state=State.WAITING).values_list("link", flat=True)
    before = set(waiting)
    work = Assignment.objects.filter(cycle__zone=zone, open=True).values_list("work", flat=True)
    planned = {step[0] for steps in work for step in steps}
    asked = {
        "state": State.WAITING,
        "settled_by": None,
        "seen_at": seen_at,
        "counts_from": min(seen_at, now() - timedelta(minutes=zone.respray_minutes)),
    }
    # A link that this hotspot has had sprayed keeps that record, unless dust was seen since.
    done = hotspot.links.filter(state=State.SPRAYED, settled_by__at__gte=asked["counts_from"])
    for link_id in {link.pk for link in links} - before - set(done.values_list("link", flat=True)):
        hotspot.links.update_or_create(
            link_id=link_id, defaults={**asked, "brought_forward": link_id in planned}
        )
    settle_hotspots(zone.pk)
    return not set(waiting.all()) <= before


@transaction.atomic
def raise_by_hand(
    *,
    supervisor: User,
    lon: float,
    lat: float,
    severity: int,
    metres: float = REACH_METRES,
    link_ids: Sequence[int] = (),
) -> Hotspot:
    """Raise a hotspot on the given links, or else on those within `metres` of the place."""
    links = _chosen(link_ids) if link_ids else links_around(lon, lat, metres)
    if not links:
        raise BadInput(_("There is no street within %(metres)d m of there.") % {"metres": metres})
    if (zones := zones_of(supervisor)) is not None:
        if not any(link.zone_id in zones for link in links):
            raise Forbidden(_("That is outside your zones."))
        links = [link for link in links if link.zone_id is None or link.zone_id in zones]
    return raise_hotspot(
        links=links, lon=lon, lat=lat, severity=severity, seen_at=now(), user=supervisor
    )


def links_around(lon: float, lat: float, metres: float) -> list[Link]:
    near = links_near(lon=lon, lat=lat, metres=metres)
    return [link for link, _distance in near if link.layer >= 0][:MOST_LINKS]


def _chosen(link_ids: Sequence[int]) -> list[Link]:
    found = Link.objects.filter(retired=False).in_bulk(link_ids)
    if unknown := set(link_ids) - set(found):
        raise BadInput(_("There is no street section %(id)d.") % {"id": min(unknown)})
    return [found[pk] for pk in dict.fromkeys(link_ids)]
