"""Finds the street, and the side of it, from which a truck reaches each water point."""

from collections.abc import Callable, Collection, Iterable
from functools import cache
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from shapely import MultiPoint, intersects_xy

from common.db.prepared import prepared
from common.errors import BadInput
from fleet.models import Depot, WaterPoint
from routing.city.streets.nearby import links_near
from routing.models import Link
from routing.network.steps import PlannedRefill
from routing.network.streets import DEPOT_REACH_M, Kerb, Network, Street, WaterStop, nearest_point
from routing.road_classes import main_class

Place = tuple[float, float]
REACH_M = 100
# Nearer the street's line than this, a place is on neither side of it.
MIDDLE_M = 2
# The streets are searched only for water points this near the box around a network.
NEAR_DEGREES = 0.01


def street_beside(
    place: Place, *, at_depot: bool = False, usable: Callable[[Link], bool] = bool
) -> Link | None:
    """The nearest street at ground level on which a truck may stop."""
    near = links_near(lon=place[0], lat=place[1], metres=DEPOT_REACH_M if at_depot else REACH_M)
    for link, _metres in near:
        stoppable = link.layer == 0 and main_class(link.road_class) != "motorway"
        if stoppable and link.reachable and not link.no_trucks and usable(link):
            return link
    return None


def check_place(point: WaterPoint) -> None:
    """Refuse a water point that no truck could reach. Before streets are imported, any will do."""
    found = street_beside((point.lon, point.lat), at_depot=point.depot_id is not None)
    if found is None and Link.objects.current().exists():
        raise BadInput(
            _("“%(name)s” is over %(metres)d m from any ground-level street that trucks can use.")
            % {"name": point.name, "metres": REACH_M}
        )


def depot_warning(depot: Depot) -> str:
    """A depot may be placed before its streets are imported, so it is never refused."""
    place = depot.lon, depot.lat
    if street_beside(place, at_depot=True) or not Link.objects.current().exists():
        return ""
    words = _("Depot “%(name)s” is over %(metres)d m from any street that trucks can use.")
    return words % {"name": depot.name, "metres": DEPOT_REACH_M}


def water_point_names(refills: Iterable[PlannedRefill]) -> dict[int, str]:
    """By id. A point that was deleted after a route was made still gets a name."""
    if not (ids := {refill.point for refill in refills}):
        return {}
    names = dict(WaterPoint.objects.filter(pk__in=ids).values_list("pk", "name"))
    return {pk: names.get(pk) or _("Water point") for pk in ids}


def water_points_on(
    network: Network, depots: Collection[Place], *, usual: bool = False
) -> dict[int, WaterStop]:
    """The open water points on the network, unless all of its points are other zones'."""
    stops, has_own = {}, False
    extent = cache(lambda: MultiPoint(list(network.places.values())).envelope.buffer(NEAR_DEGREES))
    for pk, lon, lat, rate, is_open, found_dry_at, depot in _water_points():
        key = lon, lat, depot is not None, network.zone.left_hand_traffic
        if key not in network.kerbs:
            near = intersects_xy(extent(), lon, lat)
            network.kerbs[key] = (
                _kerb_at(network, (lon, lat), at_depot=bool(depot)) if near else None
            )
        if kerb := network.kerbs[key]:
            has_own |= kerb.zone in (None, network.zone.pk) or (lon, lat) in depots
            if (is_open or (usual and found_dry_at)) and network.is_open(kerb.link):
                stops[pk] = WaterStop(pk, (lon, lat), rate, kerb)
    return stops if has_own else {}


@prepared
def _water_points() -> QuerySet[WaterPoint, tuple[Any, ...]]:
    fields = "pk", "lon", "lat", "litres_per_minute", "open", "found_dry_at", "depot"
    return WaterPoint.objects.order_by("pk").values_list(*fields)


def _kerb_at(network: Network, place: Place, *, at_depot: bool) -> Kerb | None:
    def usable(link: Link) -> bool:
        return link.pk in network.streets and not network.streets[link.pk].barred

    if (link := street_beside(place, at_depot=at_depot, usable=usable)) is None:
        return None
    street = network.streets[link.pk]
    # A truck may turn into a depot's yard from either side.
    side = None if at_depot else _forward_for(street, place, network.zone.left_hand_traffic)
    if side is False and street.opposite is not None and street.opposite in network.streets:
        street = network.streets[street.opposite]
    directions = street.directions() if street.oneway or side is None else (side,)
    # Strictly inside the link, so that a position on a route names the step.
    inset = min(1, street.length / 2)
    along = min(max(round(nearest_point(street, place).along), inset), street.length - inset)
    return Kerb(
        street.id, link.zone_id, {f: along if f else street.length - along for f in directions}
    )


def _forward_for(street: Street, place: Place, keeps_left: bool) -> bool | None:
    """The direction in which the place is on the truck's own side. None if it is on neither."""
    rightward = nearest_point(street, place).rightward
    return None if abs(rightward) < MIDDLE_M else (rightward > 0) != keeps_left
