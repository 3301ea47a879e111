"""Keeps each truck's route drivable and equal to its approved work. None of it needs approval."""

from datetime import datetime

from routing.dispatch.connecting import ConnectedRoute, connect_sprays
from routing.dispatch.frozen_prefix import FrozenPrefix, frozen_prefix, prefix_on
from routing.dispatch.refills import is_needless, margin
from routing.dispatch.revisions import (
    OFF_ROUTE_START_LASTS,
    revision_for,
    send_revisions,
    starts_behind,
)
from routing.models import Assignment, Plan, Revision
from routing.models.cycles import GAUGE_ERROR
from routing.network.paths import can_drive, trail_after
from routing.network.steps import links_sprayed, read_steps, sprays
from routing.network.streets import Network
from routing.network.track import Track, track_of
from routing.progress.route_progress import followed_track, pending_sprays

Why = Revision.Why
# Time for a push to arrive and a driver to hear it.
LEAD_S = 30
# With no approval by then, a route is cut short rather than let the tank run dry.
DRY_WITHIN_S = 180
# Less of a tank than this may be the gauge's doubt, and a route would come and go with it.
WORTH_RESTORING = 0.1


def needs_rerouting(assignment: Assignment, network: Network, moment: datetime) -> bool:
    """The truck has left its route, or the route no longer fits the streets, tank or work."""
    return _fault(assignment, network, moment) is not None


def reroute(assignment: Assignment, network: Network, plan: Plan, moment: datetime) -> None:
    """Send a new revision if one is needed. The caller records progress first, and saves after."""
    if (why := _fault(assignment, network, moment)) is None:
        return
    sent = assignment.sent
    refused = sent.refused_at is not None and sent.base_id == assignment.followed_id
    beyond = sent.handover if refused else -1
    prefix = frozen_prefix(assignment, network, moment, seconds=LEAD_S, beyond=beyond)
    if why == Why.LED_BACK and (prefix.base or _already_led_back(assignment, prefix)):
        why = _fault_in_route(assignment, network, moment)
    if why:
        reconnect(assignment, network, prefix, plan=plan, why=why)


def turn_back(assignment: Assignment, network: Network, plan: Plan) -> None:
    """Reroute a truck that is blocked on its link: it turns round, or backs out of a one-way."""
    track = followed_track(assignment)
    index = track.index_at(assignment.position)
    link, forward = track.steps[index].way
    if not network.streets[link].oneway:
        prefix = prefix_on(assignment, (link, not forward))
    elif index:
        prefix = prefix_on(assignment, track.steps[index - 1].way)
    else:
        prefix = FrozenPrefix(assignment.litres)
    reconnect(assignment, network, prefix, plan=plan, why=Why.DETOUR)


def reconnect(
    assignment: Assignment, network: Network, prefix: FrozenPrefix, *, plan: Plan, why: str
) -> None:
    """Send the truck's work as a route from the end of `prefix`, or mark the truck stranded."""
    known = track_of(assignment.sent, network.zone).steps
    depot_node = network.depot_node(assignment.depot)
    connected = connect_sprays(
        network,
        prefix,
        read_steps(assignment.work),
        depot_node,
        known,
        tank=assignment.truck.tank_litres,
    )
    assignment.stranded = connected is None
    if connected is None:
        assignment.work = [step for step in assignment.work if step[0] in prefix.sprays]
        return
    if connected.out_of_water:
        sprayed = prefix.sprays | links_sprayed(connected.onward)
        assignment.cut = [
            step for step in assignment.work if step[0] not in sprayed
        ] + assignment.cut
    keep_work_of(assignment, connected)
    if prefix.base and connected.steps == followed_track(assignment).steps:
        assignment.sent = assignment.followed
    else:
        revision = revision_for(assignment, network, connected, plan=plan, why=why)
        send_revisions([revision])
        assignment.sent = revision


def restore_cut(
    assignment: Assignment, loose: set[int], network: Network, moment: datetime
) -> bool:
    """Give back what was cut for lack of water, once there is some. It needs no new approval."""
    tank = assignment.truck.tank_litres
    spare = assignment.litres - network.litres(read_steps(assignment.work)) - margin(network, tank)
    if not (assignment.in_sync and assignment.within_reach(moment) and assignment.truck.in_service):
        return False
    waiting = [step for step in assignment.cut if step[0] in loose]
    needed = min(network.litres(read_steps(waiting)), WORTH_RESTORING * tank)
    if waiting and not network.water_points and spare < max(needed, network.water(waiting[0][0])):
        return False
    assignment.work, assignment.cut = assignment.work + waiting, []
    return True


def keep_work_of(assignment: Assignment, connected: ConnectedRoute) -> None:
    """Make the route's sprays the truck's work. The next review has the rest planned again."""
    under_way = sprays(connected.prefix.steps)
    unjudged = {step.link: step for step in under_way if step.link in connected.prefix.sprays}
    assignment.work = [*unjudged.values(), *sprays(connected.onward)]


def _fault(assignment: Assignment, network: Network, moment: datetime) -> str | None:
    """Why the truck needs a new revision, if it does and its tablet can be reached."""
    if assignment.truck.on_paper or not assignment.heard_lately(moment):
        return None
    sent = assignment.sent
    led_back = sent.starts_off_route and moment - sent.created_at <= OFF_ROUTE_START_LASTS
    if led_back and sent.refused_at:
        # Wait for a newer ping: another route made from the same one would be refused too.
        if assignment.matched_until <= sent.created_at:
            return None
        led_back = False
    if assignment.off_route_since and not led_back:
        return Why.LED_BACK
    return _fault_in_route(assignment, network, moment)


def _fault_in_route(assignment: Assignment, network: Network, moment: datetime) -> str | None:
    if starts_behind(assignment, moment):
        return Why.RECONNECTED
    if assignment.finished_at and assignment.in_sync:
        return Why.RECONNECTED if assignment.work else None

    track, sent = track_of(assignment.sent, network.zone), assignment.sent
    same_start = assignment.in_sync or sent.base_id is not None
    position = assignment.position if same_start else 0
    onward = track.index_at(position) + 1
    if not can_drive(network, trail_after(network, track.steps[:onward]), track.steps[onward:]):
        # Where a street has reopened, the U-turn before it is banned again.
        shut = not all(map(network.allows, track.steps[onward:]))
        return Why.DETOUR if shut else Why.RECONNECTED

    refilled_to = assignment.refilled_to if same_start else 0
    if _refills_misfit(assignment, network, track, position, refilled_to):
        return Why.WATER
    soon = track.ahead(position, DRY_WITHIN_S)
    cut_short = assignment.short_of_water and not network.water_points
    if cut_short and track.litres(position, soon) > assignment.litres:
        return Why.RECONNECTED
    work = links_sprayed(read_steps(assignment.work))
    under_way = pending_sprays(assignment, onward) if same_start else set()
    ahead = links_sprayed(track.steps[onward if same_start else 0 :])
    if ahead <= work <= ahead | under_way:
        return None
    return Why.CALLED_IN if assignment.cycle.called_in_at else Why.RECONNECTED


def _refills_misfit(
    assignment: Assignment, network: Network, track: Track, position: float, refilled_to: float
) -> bool:
    """A water point ahead has closed, or the tank holds too little or too much for the route."""
    stops, tank = track.refills_after(refilled_to), assignment.truck.tank_litres
    if not all(network.can_refill(track.steps[stop.step]) for stop in stops):
        return True
    if not network.water_points:
        return False
    arrives_with = assignment.litres - track.litres_needed(position, refilled_to)
    if arrives_with < -GAUGE_ERROR * tank:
        return True
    if not stops or stops[0].step <= track.index_at(track.ahead(position, LEAD_S)):
        return False
    step, then = (
        track.steps[stops[0].step],
        track.litres_needed(stops[0].position, stops[0].position),
    )
    sure_of = arrives_with - GAUGE_ERROR * tank
    return is_needless(network, step, arrives_with=sure_of, then=then, tank=tank)


def _already_led_back(assignment: Assignment, prefix: FrozenPrefix) -> bool:
    """A truck parked beside a street needs no second route from it."""
    sent = assignment.sent
    return (
        sent.starts_off_route
        and read_steps(sent.steps[:1]) == prefix.steps
        and (assignment.in_sync and not assignment.position > followed_track(assignment).starts[1])
    )
