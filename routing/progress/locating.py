"""Finds the street that a truck off its route is on."""

import math
from datetime import datetime, timedelta

from fleet.geometry import bearing, distance
from fleet.models import Ping
from routing.network.streets import Network, nearest_point
from routing.progress.fixes import heading_of
from routing.progress.matching import LEAST_NOISE_M
from routing.steps import Way

# A route that starts from an older position would start behind the truck.
FRESH = timedelta(seconds=40)
SEARCH_M = 45
HEADING_COST = 6
# Nearer a junction than this, the truck may be through it already. The next ping will tell.
ROOM_M = 40


def locate(network: Network, truck_id: int, moment: datetime) -> Way | None:
    """The link and direction that best fit the truck's latest pings, if that is clear."""
    pings = list(Ping.objects.filter(truck=truck_id, at__gte=moment - FRESH).order_by("-at")[:3])
    if not pings:
        return None
    place, heading = (pings[0].lon, pings[0].lat), heading_of(pings[0])
    earlier = pings[-1].lon, pings[-1].lat
    if heading is None and distance(earlier, place) > 2 * LEAST_NOISE_M:
        heading = bearing(earlier, place)

    fits = []
    for street in network.streets.values():
        if distance(place, network.places[street.from_node]) > street.length + SEARCH_M:
            continue
        near = nearest_point(street, place)
        for forward in street.directions() if near.metres_away <= SEARCH_M else ():
            cost = (near.metres_away / LEAST_NOISE_M) ** 2 / 2
            if heading is not None:
                along = math.cos(math.radians(heading - near.bearing))
                cost += HEADING_COST * (1 - (along if forward else -along))
            room = street.length - near.along if forward else near.along
            fits.append((cost, room, (street.id, forward)))
    if not fits:
        return None
    _cost, room, way = min(fits)
    return way if room >= ROOM_M else None
