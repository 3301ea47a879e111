"""Judges a truck's sprays in a cycle from all its pings and taps, whenever they came.

Following a truck gives a first verdict as pings arrive. This one depends only on what is stored,
so it is the same in whatever order that came. It writes nothing.
"""

import math
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import groupby, islice
from typing import Any

from django.db.models import QuerySet

from common.clock import now
from fleet.models import Ping
from routing.models import Assignment, Miss, Pass, Revision, Tap, Zone
from routing.network.prices import Prices
from routing.network.track import Track, track_of
from routing.progress.evidence import ON, UNKNOWN, UNSEEN, Tally, Verdict, settled_count
from routing.progress.route_progress import (
    ARRIVED_M,
    first_position,
    from_epoch,
    place_pings,
    tally_of,
)

CLOCK_ERROR = timedelta(minutes=2)
# With no ping for this long, the driver's taps move the truck along its route.
GPS_LOST = timedelta(seconds=30)
# A tap this near in time to a verdict on its link is about that visit.
SAME_VISIT_S = 600
# Pings are matched in windows of fixed times, so that a late one changes no earlier window.
WINDOW_S, LOOK_AHEAD_S = 300, 90
WINDOWS_KEPT = 20_000
PING_FIELDS = ("at", "lon", "lat", "speed", "heading", "accuracy", "spraying", "revision")
_windows: dict[int, tuple[Tally, list[Verdict], int]] = {}


@dataclass
class Leg:
    """A route from where it starts afresh, as its last revision has it."""

    first: Revision
    last: Revision
    track: Track
    driven: bool = True
    verdicts: dict[int, Verdict] = field(default_factory=dict)  # by step

    def steps_on(self, link: int | None) -> list[int]:
        return [n for n, step in enumerate(self.track.steps) if step.serve and step.link == link]


def revisions_of(assignment: Assignment) -> QuerySet[Revision]:
    own = Revision.objects.filter(truck=assignment.truck_id, plan__cycle=assignment.cycle_id)
    return own.order_by("number")


def judge(assignment: Assignment, *, whole: bool) -> list[Pass | Miss]:
    """Not saved. Unless `whole`, only as far as the truck has been followed."""
    zone, revisions = assignment.cycle.zone, list(revisions_of(assignment).defer("steps"))
    since, until = revisions[0].created_at, assignment.cycle.ended_at or now() + CLOCK_ERROR
    own = Ping.objects.filter(truck=assignment.truck_id, at__gt=since, at__lte=until)
    pings: list[Any] = list(own.order_by("at", "device").values_list(*PING_FIELDS, named=True))
    held = {ping.revision for ping in pings} | {revisions[0].number}
    latest = assignment.followed.number if assignment.open else math.inf
    taken = [r for r in revisions if (r.acknowledged_at or r.number in held) and r.number <= latest]
    legs = list(_legs(taken, zone))
    for leg, following in zip(legs, [*legs[1:], None], strict=True):
        _drive(leg, pings, following.first.created_at if following else None, zone)
    if not whole:
        last, reached = legs[-1], tally_of(assignment).metres
        last.verdicts = {
            n: verdict
            for n, verdict in last.verdicts.items()
            if last.track.starts[n + 1] <= reached or n in assignment.tapped
        }
    answers = Tap.objects.filter(truck=assignment.truck_id, kind__in=Tap.ANSWERS)
    taps = answers.filter(at__range=(since, until + CLOCK_ERROR)).order_by("at", "pk")
    for tap in taps:
        if not any(leg.steps_on(tap.link_id) for leg in legs):
            # The route that the tablet held then was changed before its tap arrived.
            others = (Leg(r, r, track_of(r, zone), driven=False) for r in reversed(revisions))
            legs[:0] = islice((leg for leg in others if leg.steps_on(tap.link_id)), 1)
    _answer(legs, list(taps), pings)
    return [visit_of(assignment, leg.track, v) for leg in legs for v in leg.verdicts.values()]


def visit_of(assignment: Assignment, track: Track, verdict: Verdict) -> Pass | Miss:
    visit = {
        "cycle_id": assignment.cycle_id,
        "truck_id": assignment.truck_id,
        "link_id": track.steps[verdict.step].link,
        "started_at": from_epoch(verdict.started_at),
        "at": from_epoch(verdict.at),
        "litres": track.litres_for(verdict.step) * verdict.share,
    }
    if not verdict.sprayed:
        return Miss(cause=verdict.outcome, **visit)
    too_fast = (verdict.kmh or 0) > assignment.cycle.zone.fastest_spray_kmh
    return Pass(evidence=verdict.outcome, kmh=verdict.kmh, too_fast=too_fast, **visit)


def _legs(revisions: Sequence[Revision], zone: Zone) -> Iterator[Leg]:
    first = revisions[0]
    for revision, following in zip(revisions, [*revisions[1:], None], strict=True):
        if following is None or following.base_id is None:
            yield Leg(first, revision, track_of(revision, zone))
            first = following or first


def _drive(leg: Leg, pings: Sequence[Any], until: datetime | None, zone: Zone) -> None:
    """Judge it by the pings up to the start of the next leg, if there is one."""
    track, since = leg.track, leg.first.created_at
    own = [ping for ping in pings if since < ping.at <= (until or ping.at)]
    if not (own and track.steps):
        return
    before = next((ping for ping in reversed(pings) if ping.at <= since), None)
    start = first_position(track, before) if leg.first.handover else 0
    tally, done, end = Tally(start, (before.at if before else since).timestamp()), 0, 0
    route = leg.last.pk, leg.last.created_at, Prices.of(zone), zone.streets_stamp
    verdicts: list[Verdict] = []
    for _window, group in groupby(own, lambda ping: ping.at.timestamp() // WINDOW_S):
        end += len(list(group))
        if track.sprayed(tally.metres):
            tally, found, settled = _settle(route, track, tally, own[done:end], end == len(own))
            verdicts, done = verdicts + found, done + settled
    if track.length - tally.metres <= ARRIVED_M:
        verdicts += tally.cover(track, UNKNOWN, track.length, tally.at)
    elif until and (part := tally.abandon(track)):
        verdicts.append(part)
    leg.verdicts = {verdict.step: verdict for verdict in verdicts}


def _settle(
    route: tuple[Any, ...], track: Track, tally: Tally, pings: Sequence[Any], final: bool
) -> tuple[Tally, list[Verdict], int]:
    """The tally after the window, its verdicts, and how many of its pings are settled."""
    key = hash((route, repr(tally), tuple(pings), final))
    if (known := _windows.get(key)) is None:
        path, tally = place_pings(track, tally, pings), deepcopy(tally)
        older = [ping for ping in path if ping.fix.at <= path[-1].fix.at - LOOK_AHEAD_S]
        settled = len(path) if final else min(settled_count(path), settled_count(older))
        if len(_windows) >= WINDOWS_KEPT:
            _windows.clear()
        known = _windows[key] = tally, tally.add(track, path[:settled]), settled
    return deepcopy(known[0]), known[1], known[2]


def _answer(legs: list[Leg], taps: list[Tap], pings: Sequence[Any]) -> None:
    """A driver's last word on a spray holds, unless the pings show otherwise."""
    meant = {spray: tap for tap in taps if (spray := _spray_meant(legs, tap))}
    for (number, step), tap in meant.items():
        leg, at, done = legs[number], tap.at.timestamp(), tap.kind == Tap.Kind.DONE
        seen = leg.verdicts[step].outcome if step in leg.verdicts else UNSEEN
        if done and seen == UNSEEN:
            leg.verdicts[step] = Verdict(step, Pass.Evidence.TAP.value, 1, at, at)
        elif not done and seen != ON:
            leg.verdicts[step] = Verdict(step, Miss.Cause.SKIPPED.value, 0, at, at)
    for (number, step), tap in meant.items():
        leg, at = legs[number], tap.at.timestamp()
        if leg.driven and (not pings or tap.at - pings[-1].at > GPS_LOST):
            for earlier in filter(leg.track.serve.__getitem__, range(step)):
                leg.verdicts.setdefault(earlier, Verdict(earlier, UNSEEN, 1, at, at))


def _spray_meant(legs: list[Leg], tap: Tap) -> tuple[int, int] | None:
    """The leg and step: the visit at that time, or else the first that is still to come."""

    def doubt(spray: tuple[int, int]) -> tuple[float, int]:
        leg = legs[spray[0]]
        if verdict := leg.verdicts.get(spray[1]):
            return abs(verdict.at - tap.at.timestamp()), 0
        return SAME_VISIT_S, -spray[0] if leg.first.created_at <= tap.at else spray[0]

    sprays = [(n, step) for n, leg in enumerate(legs) for step in leg.steps_on(tap.link_id)]
    judged = any(step in legs[n].verdicts for n, step in sprays[-1:])
    # A leg that was given up before the spray has handed it on to a later one.
    still = [(n, step) for n, step in sprays if step in legs[n].verdicts or not judged]
    return min(still, key=doubt, default=None)
