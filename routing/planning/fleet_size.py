"""Which trucks are free, and how many of them the water or the time takes."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Max, Q
from django.db.models.functions import Coalesce

from common.geo.geometry import distance
from fleet.models import Depot, Truck
from fleet.models.water import refill_seconds
from routing.models import Plan, Zone
from routing.network.streets import Network
from routing.network.zones import network_of

PAPERS_TANK_LITRES = 8000
# Metres driven empty for each one sprayed, for estimates that are made without a search.
USUAL_EMPTY_SHARE = 0.6


class Spare(NamedTuple):
    """A truck in service that is in no cycle."""

    truck: Truck
    full_at: datetime


def trucks_needed(zone: Zone, litres: float) -> int:
    """The fewest trucks that carry the water and the reserve. Any it lacks count as its largest."""
    in_service = zone.trucks().filter(status=Truck.Status.IN_SERVICE)
    tanks = sorted(in_service.values_list("tank_litres", flat=True), reverse=True)
    missing = litres / zone.usable_share
    for count, tank in enumerate(tanks):
        if missing <= 0:
            return count
        missing -= tank
    return len(tanks) + max(0, math.ceil(missing / max(tanks, default=PAPERS_TANK_LITRES)))


def working_seconds(
    network: Network, links: Iterable[int], tank: float, empty_share: float, trucks: int = 1
) -> float:
    """What the links take with refills, if `empty_share` of a metre is driven for each sprayed.

    The time is that of all the `trucks` together, each of which leaves with a full tank.
    """
    zone, ids = network.zone, list(links)
    metres = sum(network.streets[link].length for link in ids)
    seconds = 3.6 * metres * (1 / zone.spray_kmh + empty_share / zone.travel_kmh)
    if not network.water_points:
        return seconds
    load = tank * zone.usable_share
    rate = max(stop.litres_per_minute for stop in network.water_points.values())
    refills = max(0, sum(map(network.water, ids)) / load - trucks)
    return seconds + refills * refill_seconds(load, rate)


def spare_trucks(zone: Zone, moment: datetime) -> list[Spare]:
    """The zone's trucks that are in service and free, each with when its tank will be full."""
    # Zones may share a depot, and a truck proposed for one is not offered to another.
    elsewhere = Plan.objects.filter(state=Plan.State.PROPOSED).exclude(cycle__zone=zone)
    back_at = Max(
        Coalesce("assignments__finished_at", "assignments__cycle__ended_at"),
        filter=Q(assignments__sprayed__gt=0),
    )
    trucks = (
        zone.trucks()
        .filter(status=Truck.Status.IN_SERVICE)
        .exclude(assignments__open=True)
        .exclude(routes__plan__in=elsewhere)
        .select_related("depot")
        .annotate(back_at=back_at)
        .order_by("plate")
    )
    refill = timedelta(minutes=zone.refill_minutes)
    return [Spare(t, max(moment, t.back_at + refill) if t.back_at else moment) for t in trucks]


def ready_to_leave(zone: Zone, links: Collection[int], moment: datetime) -> datetime:
    """When enough trucks will have refilled to spray the links."""
    network, spares = network_of(zone), spare_trucks(zone, moment)
    ids = [link for link in links if link in network.streets and network.streets[link].reachable]
    if spares and network.water_points:
        tank = max(spare.truck.tank_litres for spare in spares)
        needed = math.ceil(working_seconds(network, ids, tank, 0) / (60 * zone.cycle_minutes))
    else:
        needed = trucks_needed(zone, sum(map(network.water, ids)))
    return max(sorted(spare.full_at for spare in spares)[:needed], default=moment)


def in_order_of_use(
    spares: Sequence[Spare], network: Network, links: Iterable[int], leaves_at: datetime
) -> list[Spare]:
    """Largest tanks first; then those full in time; then by the water wanted near their depots."""
    depots = {spare.truck.depot for spare in spares}
    wanted: Counter[Depot] = Counter()
    for link in links if depots else ():
        place = network.places[network.streets[link].from_node]
        nearest = min(depots, key=lambda depot: (distance(place, (depot.lon, depot.lat)), depot.pk))
        wanted[nearest] += round(network.water(link))

    def merit(spare: Spare) -> tuple[int, datetime, int]:
        return -spare.truck.tank_litres, max(spare.full_at, leaves_at), -wanted[spare.truck.depot]

    left, order = list(spares), []
    while left:
        order.append(best := min(left, key=merit))
        left.remove(best)
        wanted[best.truck.depot] -= round(best.truck.tank_litres * network.zone.usable_share)
    return order
