"""Keeps each truck's route drivable and equal to its approved work. None of it needs approval."""

from datetime import datetime

from routing.models import Assignment, Plan, Revision
from routing.network.paths import can_drive, trail_after
from routing.network.streets import Network
from routing.network.track import track_of
from routing.progress.following import catch_up, followed_track
from routing.progress.stretch import Stretch, stretch_from, stretch_of, unjudged_sprays
from routing.push.courses import Course, lay_course
from routing.push.revisions import ASTRAY_LASTS, revision_for, send_revisions, starts_behind
from routing.steps import links_sprayed, read_steps

Why = Revision.Why
# Time for a push to arrive and a driver to hear it.
LEAD_S = 30
# With no approval by then, a route is cut short rather than let the tank run dry.
DRY_WITHIN_S = 180


def has_fault(assignment: Assignment, network: Network, moment: datetime) -> bool:
    return _fault(assignment, network, moment) is not None


def mend_route(assignment: Assignment, network: Network, plan: Plan, moment: datetime) -> None:
    """Send a new revision, unless the latest pings show that none is needed. The caller saves."""
    catch_up(assignment, final=assignment.off_route_since is not None)
    if (why := _fault(assignment, network, moment)) is None:
        return
    sent = assignment.sent
    refused = sent.refused_at is not None and sent.base_id == assignment.followed_id
    beyond = sent.handover if refused else -1
    stretch = stretch_of(assignment, network, moment, seconds=LEAD_S, beyond=beyond)
    if why == Why.LED_BACK and (stretch.base or _already_led_back(assignment, stretch)):
        why = _fault_in_route(assignment, network, moment)
    if why:
        reconnect(assignment, network, stretch, plan=plan, why=why)


def turn_back(assignment: Assignment, network: Network, plan: Plan) -> None:
    """The truck cannot get through the link that it is on: it turns, or backs out of a one-way."""
    catch_up(assignment, final=True)
    track = followed_track(assignment)
    index = track.index_at(assignment.position)
    link, forward = track.steps[index].way
    if not network.streets[link].oneway:
        stretch = stretch_from(assignment, (link, not forward))
    elif index:
        stretch = stretch_from(assignment, track.steps[index - 1].way)
    else:
        stretch = Stretch(assignment.litres)
    reconnect(assignment, network, stretch, plan=plan, why=Why.DETOUR)


def reconnect(
    assignment: Assignment, network: Network, stretch: Stretch, *, plan: Plan, why: str
) -> None:
    known = track_of(assignment.sent, network.zone).steps
    depot_node = network.depot_node(assignment.depot)
    course = lay_course(network, stretch, read_steps(assignment.work), depot_node, known)
    assignment.stranded = course is None
    if course is None:
        assignment.work = [step for step in assignment.work if step[0] in stretch.sprays]
        return
    keep_work_of(assignment, course)
    if stretch.base and course.steps == followed_track(assignment).steps:
        assignment.sent = assignment.followed
    else:
        revision = revision_for(assignment, network, course, plan=plan, why=why)
        send_revisions([revision])
        assignment.sent = revision


def keep_work_of(assignment: Assignment, course: Course) -> None:
    """What the course leaves out is nobody's work, so the next review has it planned again."""
    under_way = [step for step in course.stretch.steps if step.serve]
    unjudged = {step.link: step for step in under_way if step.link in course.stretch.sprays}
    assignment.work = [*unjudged.values(), *(step for step in course.onward if step.serve)]


def _fault(assignment: Assignment, network: Network, moment: datetime) -> str | None:
    if not assignment.heard_lately(moment):
        return None
    sent = assignment.sent
    on_its_way = sent.starts_astray and moment - sent.created_at <= ASTRAY_LASTS
    if on_its_way and sent.refused_at:
        # Another made from the same ping would be refused too.
        if assignment.matched_until <= sent.created_at:
            return None
        on_its_way = False
    if assignment.off_route_since and not on_its_way:
        return Why.LED_BACK
    return _fault_in_route(assignment, network, moment)


def _fault_in_route(assignment: Assignment, network: Network, moment: datetime) -> str | None:
    if starts_behind(assignment, moment):
        return Why.RECONNECTED
    if assignment.finished_at and assignment.in_step:
        return Why.RECONNECTED if assignment.work else None

    track, sent = track_of(assignment.sent, network.zone), assignment.sent
    same_start = assignment.in_step or sent.base_id is not None
    position = assignment.position if same_start else 0
    onward = track.index_at(position) + 1
    if not can_drive(network, trail_after(network, track.steps[:onward]), track.steps[onward:]):
        return Why.DETOUR

    soon = track.ahead(position, DRY_WITHIN_S)
    if assignment.short_of_water and track.litres(position, soon) > assignment.litres:
        return Why.RECONNECTED
    work = links_sprayed(read_steps(assignment.work))
    under_way = unjudged_sprays(assignment, onward) if same_start else set()
    ahead = links_sprayed(track.steps[onward if same_start else 0 :])
    return None if ahead <= work <= ahead | under_way else Why.RECONNECTED


def _already_led_back(assignment: Assignment, stretch: Stretch) -> bool:
    """A truck parked beside a street needs no second route from it."""
    sent = assignment.sent
    return (
        sent.starts_astray
        and read_steps(sent.steps[:1]) == stretch.steps
        and (assignment.in_step and not assignment.position > followed_track(assignment).starts[1])
    )
