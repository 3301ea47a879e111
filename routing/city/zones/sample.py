"""A ready-made zone on whatever streets are imported, for the demo and for benchmarks."""

from collections import Counter

import numpy as np
import shapely
from django.db import transaction
from django.utils.translation import gettext as _

from common.errors import BadInput
from common.geo.geometry import distance
from common.geo.plane import Plane, middles_of
from fleet.models import Depot
from routing.city.zones.actions import create_zone
from routing.city.zones.scoring import sprayable
from routing.models import Link, Zone

MARGIN_METRES = 40


@transaction.atomic
def sample_zone(*, name: str, demanded_links: int | None = None) -> Zone:
    """All the streets, or about `demanded_links` in the middle of them, with two depots."""
    links = list(Link.objects.current().filter(zone=None))
    if not (wanted := [link for link in links if sprayable(link)]):
        raise BadInput(_("There are no streets that a truck could spray."))
    if demanded_links is None or demanded_links >= len(wanted):
        plane = Plane(links[0].geometry[0])
        outline = plane.outline([link.geometry for link in links], MARGIN_METRES)
    else:
        middles = middles_of([link.geometry for link in wanted])
        plane = Plane(np.median(middles, axis=0).tolist())
        reach = np.sort(np.abs(plane.metres(middles)).max(axis=1))[demanded_links - 1] + 0.1
        outline = shapely.box(-reach, -reach, reach, reach)
    zone = create_zone(name=name, boundary=shapely.transform(outline, plane.degrees))
    for number, (lon, lat) in enumerate(depot_places(zone), 1):
        depot_name = _("%(zone)s depot %(number)d") % {"zone": name[:80], "number": number}
        zone.depots.add(Depot.objects.create(name=depot_name, lon=lon, lat=lat))
    return zone


def depot_places(zone: Zone) -> list[list[float]]:
    """Two junctions far apart, of two-way streets at ground level if there are enough."""
    links = list(zone.links.filter(reachable=True, retired=False).order_by("pk"))
    places = {link.from_node: link.geometry[0] for link in links}
    places |= {link.to_node: link.geometry[-1] for link in links}
    plain = [
        link
        for link in links
        if link.demanded and not (link.oneway or link.layer or link.max_weight or link.max_height)
    ]
    arms = Counter(node for link in plain for node in (link.from_node, link.to_node))
    choices = [[places[node] for node in arms if arms[node] >= least] for least in (3, 2)]
    junctions = next((choice for choice in choices if len(choice) > 3), list(places.values()))
    first = max(junctions, key=lambda place: distance(place, junctions[0]))
    return [first, max(junctions, key=lambda place: distance(place, first))]
