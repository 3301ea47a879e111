"""Moves a truck along its route by its pings. Callers hold the assignment's lock, and save it."""

from collections.abc import Collection, Sequence
from dataclasses import asdict
from datetime import datetime, timedelta
from itertools import takewhile

import numpy as np

from fleet.clock import now
from fleet.models import Ping
from fleet.rows import save_rows
from routing.models import Assignment, Revision
from routing.network.track import Track, track_of
from routing.progress import tank
from routing.progress.evidence import (
    STRAY_PINGS,
    UNKNOWN,
    Tally,
    Verdict,
    doubt_long_skips,
    settled_count,
)
from routing.progress.fixes import fixes_from, pings_after
from routing.progress.matching import Matched, match
from routing.progress.visits import Progress, drop_work, moment, record_visits, visits_of
from routing.steps import common_start

ARRIVED_M = 30
# With nothing left to spray, a truck may come home its own way.
HOME_M = 150
# A truck may move about its yard before it sets out.
YARD_M = 400
STRAY_SECONDS = 10


def followed_track(assignment: Assignment) -> Track:
    return track_of(assignment.followed, assignment.cycle.zone)


def tally_of(assignment: Assignment) -> Tally:
    return Tally(**assignment.tally)


def catch_up(assignment: Assignment, *, final: bool = False) -> None:
    """Take in the stored pings. With `final`, wait for no later ping to confirm them."""
    catch_up_all([assignment], final=[assignment] if final else [])


def catch_up_all(
    assignments: Sequence[Assignment], *, final: Collection[Assignment] = ()
) -> list[Progress]:
    """`catch_up` for several trucks, in as few trips to the database as for one."""
    stored = pings_after.each([(a.truck_id, moment(tally_of(a).at)) for a in assignments])
    made = []
    for assignment, pings in zip(assignments, stored, strict=True):
        _hear_tablet(assignment, [ping for ping in pings if ping.revision is not None])
        made.append(_advance(assignment, pings, final=assignment in final))
    _record(made)
    return made


def acknowledge(assignment: Assignment, number: int) -> bool:
    """Note that the tablet holds this revision. True if that is news."""
    held = assignment.followed
    if number < held.number or (number == held.number and held.acknowledged_at):
        return False
    known = {revision.number: revision for revision in (held, assignment.sent)}
    this_cycles = Revision.objects.filter(truck=assignment.truck_id, plan__cycle=assignment.cycle)
    if (revision := known.get(number) or this_cycles.filter(number=number).first()) is None:
        return False
    revision.acknowledged_at = now()
    save_rows([revision], "acknowledged_at")
    if revision != held:
        _change_route(assignment, revision)
    if revision.number >= assignment.sent.number:
        assignment.sent = revision
    return True


def step_past(assignment: Assignment, index: int, at: datetime, outcome: str) -> None:
    """Move to the end of a step with no ping to show it; what lies before gets `outcome`."""
    track, tally = followed_track(assignment), tally_of(assignment)
    end = float(track.starts[index + 1])
    verdicts = list(tally.cover(track, outcome, end, max(tally.at, at.timestamp())))
    visits = visits_of(assignment, track, verdicts)
    record_visits(visits)
    drop_work(assignment, {visit.link_id for visit in visits})
    _move(assignment, track, end, moment(tally.at))
    assignment.tally, assignment.off_route_since = asdict(tally), None
    if not track.sprayed(end) and track.length - end <= HOME_M:
        assignment.finished_at = assignment.position_at


def refresh_outlook(assignment: Assignment) -> None:
    track, position = followed_track(assignment), assignment.position
    assignment.litres_needed = track.litres(position)
    assignment.to_spray = track.sprayed(position)
    since = max(assignment.position_at, assignment.leaves_at)
    assignment.finishes_at = assignment.finished_at or since + timedelta(
        seconds=track.seconds(position)
    )


def _hear_tablet(assignment: Assignment, pings: Sequence[Ping]) -> None:
    if pings:
        assignment.heard_at = max(pings[-1].at, assignment.heard_at or pings[-1].at)
    # A ping made under a revision proves that it arrived, even if its answer did not.
    for number in sorted({ping.revision or 0 for ping in pings}):
        acknowledge(assignment, number)


def _advance(assignment: Assignment, pings: Sequence[Ping], *, final: bool) -> Progress:
    track, tally = followed_track(assignment), tally_of(assignment)
    pings = [ping for ping in pings if ping.at > moment(tally.at)]
    verdicts: list[Verdict] = []
    path: list[Matched] = []
    if pings:
        assignment.matched_until = max(assignment.matched_until, pings[-1].at)
    if pings and assignment.finished_at:
        tally.at = pings[-1].at.timestamp()
    elif pings:
        path = match(track.grid, tally.metres, tally.at, fixes_from(track, pings))
        path = doubt_long_skips(track, tally.metres, path)
        home = _is_home(track, path)
        assignment.off_route_since = None if home else _strayed_at(assignment, track, tally, path)
        _move(assignment, track, track.length if home else path[-1].metres, pings[-1].at)
        settled = len(path) if final or home else settled_count(path)
        verdicts, path = tally.add(track, path[:settled]), path[settled:]
        if home:
            verdicts += tally.cover(track, UNKNOWN, track.length, tally.at)
            assignment.finished_at = pings[-1].at
    assignment.tally = asdict(tally)
    refresh_outlook(assignment)
    return Progress(assignment, track, tally, verdicts, path)


def _record(made: Sequence[Progress]) -> None:
    visits = [visits_of(each.assignment, each.track, each.verdicts) for each in made]
    record_visits([visit for own in visits for visit in own])
    for each, own in zip(made, visits, strict=True):
        drop_work(each.assignment, {visit.link_id for visit in own})
    tank.update_levels(made)


def _move(assignment: Assignment, track: Track, metres: float, at: datetime) -> None:
    assignment.driven += metres - assignment.position
    assignment.sprayed += track.sprayed(0, metres) - track.sprayed(0, assignment.position)
    assignment.position, assignment.position_at = metres, at


def _is_home(track: Track, path: Sequence[Matched]) -> bool:
    last = path[-1]
    # A skip over sprays may yet be overturned, and coming home would settle it for good.
    unsettled = [ping for ping in path[settled_count(path) :] if ping.on_route]
    if any(ping.skipped for ping in unsettled) and track.sprayed(path[0].metres):
        return False
    near_end = track.length - last.metres <= ARRIVED_M
    if not last.on_route:
        done = near_end or not track.sprayed(last.metres)
        return done and abs(last.fix.place - track.grid.place[-1]) <= HOME_M
    # A route may end in a spray, and its driver must not be told to stop short.
    spraying = last.fix.spraying is not False and track.sprayed(track.length - ARRIVED_M) > 0
    if not near_end or (spraying and last.fix.speed):
        return False
    # A route may pass its depot just before it ends there, which no later ping can rule out.
    arrived = sum(ping.on_route and track.length - ping.metres <= ARRIVED_M for ping in path)
    return last.certain or arrived >= STRAY_PINGS


def _strayed_at(
    assignment: Assignment, track: Track, tally: Tally, path: Sequence[Matched]
) -> datetime | None:
    off = list(takewhile(lambda ping: not ping.on_route, reversed(path)))
    if not off or assignment.leaves_at > moment(off[0].fix.at):
        return None
    if assignment.driven <= ARRIVED_M and abs(off[0].fix.place - track.grid.place[0]) <= YARD_M:
        return None
    if len(off) == len(path) and tally.strayed >= STRAY_PINGS:
        return assignment.off_route_since or moment(off[-1].fix.at)
    long_enough = len(off) >= STRAY_PINGS and off[0].fix.at - off[-1].fix.at >= STRAY_SECONDS
    return moment(off[-1].fix.at) if long_enough else None


def _change_route(assignment: Assignment, revision: Revision) -> None:
    old, new = followed_track(assignment), track_of(revision, assignment.cycle.zone)
    if revision.base_id is None:
        _leave_route(assignment, revision.created_at)
        at = moment(tally_of(assignment).at)
        assignment.position = _first_position(assignment, new, at) if revision.handover else 0
        assignment.tally = asdict(Tally(assignment.position, at.timestamp()))
        assignment.tapped, assignment.off_route_since = [], None
    else:
        shared = common_start(old.steps, new.steps)
        limit, tally = float(new.starts[shared]), tally_of(assignment)
        if tally.metres > limit:
            assignment.tally = asdict(Tally(limit, tally.at))
        _move(assignment, old, min(assignment.position, limit), assignment.position_at)
        assignment.tapped = [index for index in assignment.tapped if index < shared]
    assignment.followed = revision
    home = assignment.position >= new.length
    assignment.finished_at = (assignment.finished_at or assignment.position_at) if home else None
    refresh_outlook(assignment)


def _leave_route(assignment: Assignment, at: datetime) -> None:
    pings = pings_after(assignment.truck_id, moment(tally_of(assignment).at))
    _record([_advance(assignment, [ping for ping in pings if ping.at <= at], final=True)])
    track = followed_track(assignment)
    # The link stays in the truck's work: this only accounts for its water.
    if part := tally_of(assignment).abandon(track):
        record_visits(visits_of(assignment, track, [part]))


def _first_position(assignment: Assignment, track: Track, at: datetime) -> float:
    ping = Ping.objects.filter(truck=assignment.truck_id, at__lte=at).order_by("-at").first()
    if ping is None:
        return 0
    first_step = track.grid.metres < track.starts[1]
    gaps = np.abs(track.grid.place[first_step] - track.place(ping.lon, ping.lat))
    return float(track.grid.metres[gaps.argmin()])
