"""Works out how far along its route a truck is. It changes the assignment in memory only."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from django.db.models import QuerySet

from common.db.prepared import prepared
from fleet.models import Ping
from routing.models import Assignment, Revision
from routing.network.steps import common_start, links_sprayed
from routing.network.track import RefillStop, Track, track_of
from routing.progress.evidence import (
    STRAY_PINGS,
    UNKNOWN,
    UNSEEN,
    Tally,
    Verdict,
    doubt_long_skips,
    settled_count,
)
from routing.progress.matching import Fix, Matched, fixes_from, match, without_parallels
from routing.progress.signals import with_signals

ARRIVED_M = 30
# With nothing left to spray, a truck may come home its own way.
HOME_M = 150
# A truck may move about its yard before it sets out.
YARD_M = 400
STRAY_SECONDS = 10
MOST_AT_ONCE = 5000


class Progress(NamedTuple):
    """What a truck's latest pings showed."""

    assignment: Assignment
    track: Track
    tally: Tally
    verdicts: list[Verdict]
    unsettled: list[Matched]


def from_epoch(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def followed_track(assignment: Assignment) -> Track:
    """The route that the truck is driving, which may be older than the one last sent."""
    return track_of(assignment.followed, assignment.cycle.zone)


def tally_of(assignment: Assignment) -> Tally:
    return Tally(**assignment.tally)


def step_past(assignment: Assignment, index: int, at: datetime) -> list[Verdict]:
    """Move to the end of a step with no ping to show it; sprays on the way count as unseen."""
    track, tally = followed_track(assignment), tally_of(assignment)
    end = float(track.starts[index + 1])
    verdicts = list(tally.cover(track, UNSEEN, end, max(tally.at, at.timestamp())))
    _move(assignment, track, end, from_epoch(tally.at))
    assignment.tally, assignment.off_route_since = asdict(tally), None
    if not track.sprayed(end) and track.length - end <= HOME_M:
        assignment.finished_at = assignment.position_at
    return verdicts


def finish_at(assignment: Assignment, at: datetime) -> None:
    """Put the truck at the end of its route, with no ping to show it."""
    track = followed_track(assignment)
    _move(assignment, track, track.length, at)
    assignment.tally = asdict(Tally(track.length, at.timestamp()))
    assignment.finished_at, assignment.off_route_since = at, None
    update_forecast(assignment)


def update_forecast(assignment: Assignment) -> None:
    """Work out the water, spraying and time that the rest of the route takes."""
    track, position = followed_track(assignment), assignment.position
    assignment.litres_needed = track.litres_needed(position, assignment.refilled_to)
    assignment.to_spray = track.sprayed(position)
    since = max(assignment.position_at, assignment.leaves_at)
    assignment.finishes_at = assignment.finished_at or since + timedelta(
        seconds=seconds_ahead(assignment)
    )
    stop = next(iter(pending_refills(assignment)), None)
    assignment.next_refill_at = (
        since + timedelta(seconds=track.seconds(position, stop.position)) if stop else None
    )


def pending_refills(assignment: Assignment) -> list[RefillStop]:
    """The refills of the followed route that the truck has neither made nor passed by."""
    if assignment.finished_at:
        return []
    return followed_track(assignment).refills_after(assignment.refilled_to)


def seconds_ahead(assignment: Assignment, end: float | None = None) -> float:
    """The planned time from the truck's position, less what it has stood of a refill."""
    track = followed_track(assignment)
    seconds = track.seconds(assignment.position, end, refilled_to=assignment.refilled_to)
    if assignment.refilling_since and (stops := pending_refills(assignment)):
        stood = (assignment.position_at - assignment.refilling_since).total_seconds()
        seconds -= min(max(stood, 0), stops[0].planned.seconds)
    return max(0, seconds)


def place_pings(track: Track, tally: Tally, pings: Sequence[Ping]) -> list[Matched]:
    """Where along the route each was, or that it was off it."""
    path = match(track.grid, tally.metres, tally.at, fixes_from(track, pings))
    last = Matched(Fix(tally.at, 0, tally.spraying), tally.metres, not tally.strayed, False, True)
    path = without_parallels(track.grid, tally.metres, with_signals(track, last, path))
    return doubt_long_skips(track, tally.metres, path)


def advance(assignment: Assignment, pings: Sequence[Ping], *, final: bool) -> Progress:
    """Move the truck by its pings. With `final`, wait for no later ping to confirm them."""
    track, tally = followed_track(assignment), tally_of(assignment)
    pings = [ping for ping in pings if ping.at > from_epoch(tally.at)]
    verdicts: list[Verdict] = []
    path: list[Matched] = []
    if pings:
        assignment.matched_until = max(assignment.matched_until, pings[-1].at)
    if pings and assignment.finished_at:
        tally.at = pings[-1].at.timestamp()
    elif pings:
        path, assignment.judged = place_pings(track, tally, pings), False
        home = _is_home(track, path)
        assignment.off_route_since = None if home else _strayed_at(assignment, track, tally, path)
        _move(assignment, track, track.length if home else path[-1].metres, pings[-1].at)
        settled = len(path) if final or home else settled_count(path)
        verdicts, path = tally.add(track, path[:settled]), path[settled:]
        if home:
            verdicts += tally.cover(track, UNKNOWN, track.length, tally.at)
            assignment.finished_at = pings[-1].at
    assignment.tally = asdict(tally)
    update_forecast(assignment)
    return Progress(assignment, track, tally, verdicts, path)


def change_route(assignment: Assignment, revision: Revision) -> None:
    """Carry the truck's position over to the revision that its tablet has taken."""
    old, new = followed_track(assignment), track_of(revision, assignment.cycle.zone)
    if revision.base_id is None:
        at = from_epoch(tally_of(assignment).at)
        last = Ping.objects.filter(truck=assignment.truck_id, at__lte=at).order_by("-at")
        assignment.position = first_position(new, last.first()) if revision.handover else 0
        assignment.tally = asdict(Tally(assignment.position, at.timestamp()))
        assignment.tapped, assignment.off_route_since = [], None
        assignment.refilled_to, assignment.refilling_since = 0, None
    else:
        shared = common_start(old.steps, new.steps)
        limit, tally = float(new.starts[shared]), tally_of(assignment)
        if tally.metres > limit:
            assignment.tally = asdict(Tally(limit, tally.at))
        _move(assignment, old, min(assignment.position, limit), assignment.position_at)
        assignment.tapped = [index for index in assignment.tapped if index < shared]
        assignment.refilled_to = min(assignment.refilled_to, limit)
    assignment.followed = revision
    home = assignment.position >= new.length
    assignment.finished_at = (assignment.finished_at or assignment.position_at) if home else None
    update_forecast(assignment)


def pending_sprays(assignment: Assignment, end: int | None = None) -> set[int]:
    """The links that the followed route sprays, before step `end`, with no pass or miss yet."""
    if assignment.finished_at:
        return set()
    track = followed_track(assignment)
    indexes = range(len(track.steps))[track.index_at(tally_of(assignment).metres) : end]
    return links_sprayed(track.steps[n] for n in indexes if n not in assignment.tapped)


@prepared
def pings_after(truck_id: int, after: datetime) -> QuerySet[Ping]:
    return Ping.objects.filter(truck=truck_id, at__gt=after).order_by("at")[:MOST_AT_ONCE]


def _move(assignment: Assignment, track: Track, metres: float, at: datetime) -> None:
    assignment.driven += metres - assignment.position
    assignment.sprayed += track.sprayed(0, metres) - track.sprayed(0, assignment.position)
    assignment.position, assignment.position_at = metres, at


def _is_home(track: Track, path: Sequence[Matched]) -> bool:
    last = path[-1]
    # Coming home settles every ping, so wait while a skip over sprays may still be overturned.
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
    # If the route passes the depot shortly before its end, the match stays in doubt for good.
    # Several pings at the end then count as arrival.
    arrived = sum(ping.on_route and track.length - ping.metres <= ARRIVED_M for ping in path)
    return last.certain or arrived >= STRAY_PINGS


def _strayed_at(
    assignment: Assignment, track: Track, tally: Tally, path: Sequence[Matched]
) -> datetime | None:
    off = list(takewhile(lambda ping: not ping.on_route, reversed(path)))
    if not off or assignment.leaves_at > from_epoch(off[0].fix.at):
        return None
    if assignment.driven <= ARRIVED_M and abs(off[0].fix.place - track.grid.place[0]) <= YARD_M:
        return None
    if any(_in_yard_of(stop, track, off[0]) for stop in track.refills):
        return None
    if len(off) == len(path) and tally.strayed >= STRAY_PINGS:
        return assignment.off_route_since or from_epoch(off[-1].fix.at)
    long_enough = len(off) >= STRAY_PINGS and off[0].fix.at - off[-1].fix.at >= STRAY_SECONDS
    return from_epoch(off[-1].fix.at) if long_enough else None


def _in_yard_of(stop: RefillStop, track: Track, ping: Matched) -> bool:
    """A water point may lie off its street, and the way in to it is no wrong turn."""
    if abs(ping.metres - stop.position) > YARD_M:
        return False
    point, kerb = track.place(*stop.planned.place), track.place(*track.point(stop.position))
    return bool(abs(ping.fix.place - point) <= abs(point - kerb) + ARRIVED_M)


def first_position(track: Track, ping: Ping | None) -> float:
    """On a route that starts on the street where the truck was."""
    if ping is None:
        return 0
    first_step = track.grid.metres < track.starts[1]
    gaps = np.abs(track.grid.place[first_step] - track.place(ping.lon, ping.lat))
    return float(track.grid.metres[gaps.argmin()])
