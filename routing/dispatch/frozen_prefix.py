"""The start of a truck's route that no new route may change: what it has driven and is about to."""

import math
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from common.geo.geometry import bearing, distance
from fleet.models import Ping
from routing.models import Assignment, Revision
from routing.models.cycles import GAUGE_ERROR
from routing.network.paths import shortest_path, trail_after
from routing.network.steps import Step, Way
from routing.network.streets import Network, nearest_point
from routing.network.track import Track
from routing.progress.matching import LEAST_NOISE_M, heading_of
from routing.progress.route_progress import (
    followed_track,
    pending_refills,
    pending_sprays,
    seconds_ahead,
)

# A truck that has sent no ping is taken to have driven on, but not for ever.
LONGEST_UNSEEN_S = 120
# A route that starts from an older position would start behind the truck.
FRESH = timedelta(seconds=40)
SEARCH_M = 45
HEADING_COST = 6
# Nearer a junction than this, the truck may be through it already. The next ping will tell.
ROOM_M = 40
# A tablet takes a route that starts on its street only this far along that street.
FRESH_START_M = 350


@dataclass(frozen=True)
class FrozenPrefix:
    """A new route carries on from its end, the handover. With no steps, that is the depot."""

    litres: float  # at its end
    seconds: float = 0  # until its end
    steps: list[Step] = field(default_factory=list)  # from the very start of the route
    base: Revision | None = None
    current: int = 0  # the step that the truck is on
    behind: float = 0  # metres of that step already driven
    sprays: set[int] = field(default_factory=set)  # links in it that still await a verdict

    @property
    def ahead(self) -> list[Step]:
        return self.steps[self.current :]


def frozen_prefix(
    assignment: Assignment, network: Network, moment: datetime, *, seconds: float, beyond: int = -1
) -> FrozenPrefix:
    """Freeze the next `seconds` of driving, and more than `beyond` steps of the route.

    A truck that is off its route starts afresh on the street that it is on, if that is clear.
    """
    waits = max(0.0, (assignment.leaves_at - moment).total_seconds())
    litres = assignment.litres
    if assignment.finished_at:
        return FrozenPrefix(litres)
    if assignment.off_route_since and (way := locate(network, assignment.truck_id, moment)):
        return prefix_on(assignment, way)
    if beyond < 0 and (assignment.never_left or (waits > seconds and not assignment.position)):
        return FrozenPrefix(litres, waits, base=assignment.followed)

    track, position = followed_track(assignment), assignment.position
    silent = (moment - max(assignment.position_at, assignment.leaves_at)).total_seconds()
    unseen = min(max(silent, 0), LONGEST_UNSEEN_S)
    current = track.index_at(position)
    end = max(track.index_at(track.ahead(position, unseen + seconds)), beyond) + 1
    end = min(end, len(track.steps))
    if (dry := _runs_dry_on(assignment, network, track, end)) is not None:
        if dry == current and position - track.starts[current] < FRESH_START_M:
            return prefix_on(assignment, track.steps[current].way)
        end = max(dry, current + 1, min(beyond + 1, end))
    end = _with_way_out(assignment, network, track, current, end)
    reach = float(track.starts[end])
    steps, filled_at, seconds = track.steps[:end], position, seconds_ahead(assignment, reach)
    for stop in pending_refills(assignment):
        if stop.step < end and network.can_refill(steps[stop.step]):
            litres, filled_at = assignment.truck.tank_litres, stop.position
        elif stop.step < end:
            # The way is frozen, but not a stop at a water point that has closed.
            steps[stop.step] = steps[stop.step].with_refill(None)
            seconds -= stop.planned.seconds
    return FrozenPrefix(
        litres=max(0, litres - track.litres(filled_at, reach)),
        seconds=waits + max(0, seconds - unseen),
        steps=steps,
        base=assignment.followed,
        current=current,
        behind=position - float(track.starts[current]),
        sprays=pending_sprays(assignment, end),
    )


def prefix_on(assignment: Assignment, way: Way) -> FrozenPrefix:
    """A prefix that drops the present route, and starts afresh on this street."""
    return FrozenPrefix(assignment.litres, steps=[Step(*way)])


def leads_home(network: Network, steps: list[Step], depot_node: int) -> bool:
    """Whether a legal way leads from the end of these steps to the depot."""
    node = network.head(steps[-1].way) if steps else depot_node
    return shortest_path(network, node, trail_after(network, steps), depot_node) is not None


def _runs_dry_on(assignment: Assignment, network: Network, track: Track, end: int) -> int | None:
    """The step before `end` that the water will not last for, if the truck can be sent for more."""
    if not network.water_points:
        return None
    position = assignment.position
    litres = assignment.litres + GAUGE_ERROR * assignment.truck.tank_litres
    refills = {stop.step: stop.position for stop in pending_refills(assignment)}
    for index in range(min(track.index_at(position), *refills, end), end):
        fills = index in refills and network.can_refill(track.steps[index])
        if track.litres(position, refills[index] if fills else track.starts[index + 1]) > litres:
            return index
        if fills:
            break
    return None


def _with_way_out(
    assignment: Assignment, network: Network, track: Track, current: int, end: int
) -> int:
    """Move the handover to where a new route can legally carry on."""
    steps = track.steps
    # The solver is told only the last link, so never hand over in the middle of a banned path.
    while end < len(steps) and len(trail_after(network, steps[:end])) > 1:
        end += 1
    shut = next((n for n in range(current + 1, len(steps)) if not network.allows(steps[n])), None)
    if shut is None:
        return end
    depot_node = network.depot_node(assignment.depot)
    for last in range(min(end, shut), current + 1, -1):
        clear = len(trail_after(network, steps[:last])) == 1
        if clear and leads_home(network, steps[:last], depot_node):
            return last
    return current + 1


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
