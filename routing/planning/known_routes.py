"""Has trucks keep to routes that their drivers know, with no search."""

from collections.abc import Iterable
from datetime import timedelta

from common.errors import BadInput
from routing.dispatch.connecting import connect_sprays
from routing.models import StandingRoute
from routing.network.check import SPILL_LITRES
from routing.network.dry_streets import sprayed_in_ban
from routing.network.steps import Step, links_sprayed, sprays
from routing.network.track import Track
from routing.planning.calling_out import call_out
from routing.planning.fleet_size import Spare
from routing.planning.instance import BAN_MARGIN
from routing.planning.snapshot import Candidate, Snapshot
from routing.planning.standing import KnownRoute

# The solver does not see the sprayer stay on across junctions, so its times differ a little.
TIME_GRACE_S = 120


def hand_out(snapshot: Snapshot, routes: Iterable[KnownRoute]) -> None:
    """Give each route to its truck or, if that is away, whole to a spare one.

    The links of a route that gets no truck are left for the others to share.
    """
    free = set(snapshot.wanted)
    for candidate in snapshot.candidates:
        candidate.planned = []
    here = {each.truck.pk for each in snapshot.candidates} | {s.truck.pk for s in snapshot.spares}
    for route in sorted(routes, key=lambda route: route.truck not in here):
        links = list(dict.fromkeys(step.link for step in sprays(route.steps) if step.link in free))
        if not links:
            continue
        truck = route.truck if route.truck in here else _stand_in(snapshot, route, links)
        if truck and (taker := candidate_for(snapshot, truck)):
            taker.known, taker.planned = route, links
            free.difference_update(links)


def candidate_for(snapshot: Snapshot, truck_id: int) -> Candidate | None:
    """The truck's place in the snapshot. A spare one is called out."""
    for spare in [spare for spare in snapshot.spares if spare.truck.pk == truck_id]:
        call_out(snapshot, spare)
    return next((each for each in snapshot.candidates if each.truck.pk == truck_id), None)


def _stand_in(snapshot: Snapshot, route: KnownRoute, links: list[int]) -> int | None:
    """A spare that can carry the route: if possible one with none of its own, from its depot."""
    network, zone = snapshot.network, snapshot.network.zone
    if snapshot.is_replan:
        return None
    litres = (max if network.water_points else sum)(map(network.water, links))
    able = [s for s in snapshot.spares if s.truck.tank_litres * zone.usable_share >= litres]
    busy = set(StandingRoute.objects.exclude(standing__zone=zone).values_list("truck", flat=True))
    first = network.streets.get(route.steps[0].link)

    def drawbacks(spare: Spare) -> tuple[bool, bool, bool, str]:
        try:
            node = network.depot_node(spare.truck.depot)
        except BadInput:
            node = None
        same_depot = first is not None and node == network.tail(route.steps[0].way)
        late = spare.full_at > max(snapshot.moment, snapshot.cycle.starts_at)
        return late, spare.truck.pk in busy, not same_depot, spare.truck.plate

    return min(able, key=drawbacks).truck.pk if able else None


def as_known(snapshot: Snapshot, candidate: Candidate) -> list[Step] | None:
    """Its planned links in their known order, by the known ways where those are still open.

    None if they no longer fit the truck's tank, its time or their streets' dry hours.
    """
    network, prefix, planned = snapshot.network, candidate.prefix, set(candidate.planned)
    known = candidate.known.steps if candidate.known else []
    work = list({step.link: step for step in sprays(known) if step.link in planned}.values())
    depot_node, tank = network.depot_node(candidate.depot), candidate.truck.tank_litres
    connected = connect_sprays(network, prefix, work, depot_node, known, tank=tank)
    if connected is None or links_sprayed(connected.onward) != planned:
        return None
    if snapshot.by_hand:
        return connected.onward
    track, allowed = Track(network, connected.onward), snapshot.seconds_allowed(candidate)
    leaves_at = snapshot.moment + timedelta(seconds=prefix.seconds)
    litres = 0 if network.water_points else sum(map(network.water, planned))
    misfits = (
        litres > candidate.capacity + SPILL_LITRES
        or (allowed is not None and prefix.seconds + track.seconds(0) > allowed + TIME_GRACE_S)
        or sprayed_in_ban(network, track.arrivals(0), leaves_at, margin=BAN_MARGIN)
    )
    return None if misfits else connected.onward
