"""A hotspot that a supervisor raises at a place, with no report behind it."""

from collections.abc import Sequence

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from fleet.clock import now
from fleet.errors import BadInput
from routing.hotspots.actions import raise_hotspot
from routing.models import Hotspot, Link
from routing.streets.nearby import links_near

REACH_METRES = 60
MOST_METRES = 500
MOST_LINKS = 200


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
    return raise_hotspot(
        links=links, lon=lon, lat=lat, severity=severity, seen_at=now(), user=supervisor
    )


def links_around(lon: float, lat: float, metres: float) -> list[Link]:
    return [link for link, _distance in links_near(lon=lon, lat=lat, metres=metres)[:MOST_LINKS]]


def _chosen(link_ids: Sequence[int]) -> list[Link]:
    found = Link.objects.filter(retired=False).in_bulk(link_ids)
    if unknown := set(link_ids) - set(found):
        raise BadInput(_("There is no street section %(id)d.") % {"id": min(unknown)})
    return [found[pk] for pk in dict.fromkeys(link_ids)]
