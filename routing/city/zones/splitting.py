"""Split a city into zones around its depots."""

import numpy as np
import shapely
from django.db.models import Sum
from django.utils.translation import gettext as _
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from common.errors import BadInput
from common.geo.geometry import distance
from common.geo.plane import Plane, middles_of
from fleet.models import Depot, Truck
from routing.city.zones.actions import Outcome, set_boundaries
from routing.city.zones.boundaries import read_boundary
from routing.city.zones.power_diagram import Floats, balancing_weights, cells_of
from routing.city.zones.scoring import sprayable
from routing.models import Link, Zone

SAME_YARD_METRES = 300
MARGIN_METRES = 50
MOST_DEPOTS = 200


def split_city(*, by_water: bool = True) -> Outcome:
    """One zone for each depot that has trucks, named after it. Splitting again redraws them.

    Other zones are left as they are, with their streets and depots. `by_water` sizes each zone
    to what its trucks carry; otherwise each street goes to the nearest depot.
    """
    trucks = Truck.objects.filter(status=Truck.Status.IN_SERVICE).order_by()
    water = dict(trucks.values_list("depot").annotate(Sum("tank_litres")))
    others = [
        zone
        for zone in Zone.objects.prefetch_related("depots")
        if zone.name not in {depot.name for depot in zone.depots.all() if depot.pk in water}
    ]
    rows = list(Link.objects.current().exclude(zone__in=others))
    if not (wanted := [link for link in rows if sprayable(link)]):
        raise BadInput(_("There are no streets left to split. Import some, or delete a zone."))
    plane = Plane(wanted[0].geometry[0])
    outline = plane.outline([link.geometry for link in rows], MARGIN_METRES)
    yards = _yards(list(water), others)
    sites = plane.metres([(yard[0].lon, yard[0].lat) for yard in yards])
    weights: Floats = np.zeros(len(sites))
    if by_water:
        litres = np.array([sum(water[depot.pk] for depot in yard) for yard in yards])
        points = plane.metres(middles_of([link.geometry for link in wanted]))
        lengths = np.array([link.length for link in wanted], dtype=float)
        weights = balancing_weights(sites, litres / litres.sum(), points, lengths)

    taken = shapely.union_all([shape(zone.boundary) for zone in others])
    areas = {
        yard[0].name: _area(yard[0], shapely.transform(cell, plane.degrees).difference(taken))
        for yard, cell in zip(yards, cells_of(sites, weights, outline), strict=True)
    }
    return set_boundaries(areas=areas, depots={yard[0].name: yard for yard in yards})


def _yards(depot_ids: list[int], others: list[Zone]) -> list[list[Depot]]:
    """The depots to split around, grouped so that those side by side share a zone."""
    free = Depot.objects.exclude(zones__in=others).exclude(name__in=[z.name for z in others])
    depots = free.filter(pk__in=depot_ids).order_by("pk")
    if not 0 < len(depots) <= MOST_DEPOTS:
        raise BadInput(
            _("Splitting needs from 1 to %(most)d depots that have trucks and serve no other zone.")
            % {"most": MOST_DEPOTS}
        )
    yards: list[list[Depot]] = []
    for depot in depots:
        for yard in yards:
            if distance((depot.lon, depot.lat), (yard[0].lon, yard[0].lat)) < SAME_YARD_METRES:
                yard.append(depot)
                break
        else:
            yards.append([depot])
    return yards


def _area(depot: Depot, cell: BaseGeometry) -> BaseGeometry:
    if cell.is_empty:
        raise BadInput(
            _("The depot %(depot)s is too far from the streets to get a zone. Check its place.")
            % {"depot": depot.name}
        )
    return read_boundary(cell)
