"""The only module that writes passes and misses, from pings, drivers' taps and sheets.

But for `bring_up_to_date`, callers hold the assignments' locks and save them afterwards.
"""

from collections.abc import Collection, Sequence
from copy import copy
from datetime import datetime, timedelta
from typing import Any

from django.utils.translation import gettext as _

from common.clock import now
from common.errors import BadInput
from fleet.models import Ping
from routing.hotspots.settling import reopen_for, settle_hotspots
from routing.locks import lock_assignments, save_assignments
from routing.models import Assignment, Cycle, Link, Miss, Pass, Revision
from routing.models.cycles import GAUGE_ERROR
from routing.network.track import Track
from routing.progress import tank
from routing.progress.evidence import Verdict
from routing.progress.refills import record_from_sheet, record_rises, record_stops
from routing.progress.route_progress import (
    Progress,
    advance,
    change_route,
    finish_at,
    followed_track,
    from_epoch,
    pending_refills,
    pings_after,
    step_past,
    tally_of,
    update_forecast,
)

# With no ping for this long, the driver's taps move the truck along its route.
GPS_LOST = timedelta(seconds=30)
# A tap this soon after a pass is about that pass.
SAME_VISIT = timedelta(minutes=2)


def record_progress(
    assignments: Sequence[Assignment], *, final: Collection[Assignment] = ()
) -> list[Progress]:
    """Take in the trucks' stored pings, and record what they sprayed and missed.

    The last few pings stay open to correction by later ones, except for the trucks in `final`.
    """
    stored = pings_after.each([(a.truck_id, from_epoch(tally_of(a).at)) for a in assignments])
    made, before = [], [copy(assignment) for assignment in assignments]
    for assignment, pings in zip(assignments, stored, strict=True):
        _hear_tablet(assignment, [ping for ping in pings if ping.revision is not None])
        made.append(advance(assignment, pings, final=assignment in final))
    _record(made, before)
    return made


def bring_up_to_date(cycle: Cycle, *, ending: bool = False) -> list[Assignment]:
    """Lock the cycle's trucks, record their progress and settle the hotspots that they sprayed.

    The caller holds the zone's lock.
    """
    assignments = lock_assignments(cycle_id=cycle.pk)
    # No later ping will place these trucks on their routes.
    halted = [a for a in assignments if ending or a.off_route_since or not a.truck.in_service]
    record_progress(assignments, final=halted)
    for assignment in assignments if ending else ():
        record_rises(assignment)
    save_assignments(assignments)
    settle_hotspots(cycle.zone_id)
    return assignments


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
    revision.save(update_fields=["acknowledged_at"])
    if revision != held:
        if revision.base_id is None:
            _leave_route(assignment, revision.created_at)
        change_route(assignment, revision)
    if revision.number >= assignment.sent.number:
        assignment.sent = revision
    return True


def record_answer(assignment: Assignment, link: Link, at: datetime, *, done: bool) -> None:
    """Record the driver's Done or Skipped. Skipped withdraws a pass that only GPS showed."""
    track = followed_track(assignment)
    planned = [n for n, step in enumerate(track.steps) if step.serve and step.link == link.pk]
    if not planned:
        raise BadInput(_("This truck's route does not spray that street section."))
    current = track.index_at(tally_of(assignment).metres)
    ahead = [n for n in planned if n >= current and not assignment.finished_at]
    index = ahead[0] if ahead else planned[-1]
    if index in assignment.tapped:
        return
    visit: dict[str, Any] = {"cycle": assignment.cycle, "truck": assignment.truck, "link": link}
    matched = Pass.objects.filter(**visit, at__gte=at - SAME_VISIT).first()
    visit |= {"started_at": at, "at": at}
    if done and matched is None:
        litres = track.litres_for(index)
        Pass.objects.create(**visit, litres=litres, evidence=Pass.Evidence.TAP)
    elif not done:
        if matched and matched.evidence == Pass.Evidence.GPS:
            reopen_for(matched)
            matched.delete()
        Miss.objects.create(**visit, litres=0, cause=Miss.Cause.SKIPPED)
    assignment.tapped.append(index)
    assignment.drop_work({link.pk})
    state = getattr(assignment.truck, "state", None)
    if ahead and (state is None or at - state.at > GPS_LOST):
        # With no GPS, the tap moves the truck. Sprays that it jumps over were never seen.
        record_progress([assignment], final=[assignment])
        verdicts = step_past(assignment, index, at)
        visits = _visits_of(assignment, followed_track(assignment), verdicts)
        _store(visits)
        assignment.drop_work({visit.link_id for visit in visits})
    record_progress([assignment])


def without_evidence(assignment: Assignment) -> dict[int, int]:
    """The links that the route sprays and no ping or tap has judged, each with its step."""
    own = {"cycle": assignment.cycle_id, "truck": assignment.truck_id}
    misses = Miss.objects.filter(**own).exclude(cause=Miss.Cause.UNSEEN)
    judged = {
        link
        for rows in (Pass.objects.filter(**own), misses)
        for link in rows.values_list("link", flat=True)
    }
    steps = enumerate(followed_track(assignment).steps)
    return {step.link: index for index, step in steps if step.serve and step.link not in judged}


def record_sheet(
    assignment: Assignment, *, not_sprayed: Collection[int], back_at: datetime
) -> None:
    """Finish a route on a supervisor's word. The plan's times are stretched to `back_at`."""
    track, position = followed_track(assignment), assignment.position
    pace = (back_at - assignment.leaves_at) / max(track.seconds(0), 1)

    def time_at(metres: float) -> datetime:
        return assignment.leaves_at + pace * track.seconds(0, metres)

    visits: list[Pass | Miss] = []
    last_spray = position
    for link, index in without_evidence(assignment).items():
        start, end = map(float, track.starts[index : index + 2])
        visit = {"cycle_id": assignment.cycle_id, "truck_id": assignment.truck_id, "link_id": link}
        times = {"started_at": time_at(start), "at": time_at(end)}
        if link in not_sprayed:
            visits.append(Miss(**visit, **times, litres=0, cause=Miss.Cause.SKIPPED))
        else:
            litres, last_spray = track.litres_for(index), max(last_spray, end)
            visits.append(Pass(**visit, **times, litres=litres, evidence=Pass.Evidence.SHEET))
    signed = [visit.link_id for visit in visits]
    own = Miss.objects.filter(cycle=assignment.cycle_id, truck=assignment.truck_id)
    own.filter(link__in=signed, cause=Miss.Cause.UNSEEN).delete()
    _store(visits)
    for stop in pending_refills(assignment):
        if stop.position < last_spray:
            record_from_sheet(assignment, stop, time_at(stop.position))
    finish_at(assignment, back_at)
    assignment.work = []


def _hear_tablet(assignment: Assignment, pings: Sequence[Ping]) -> None:
    if pings:
        assignment.heard_at = max(pings[-1].at, assignment.heard_at or pings[-1].at)
    # A ping made under a revision proves that it arrived, even if its answer did not.
    for number in sorted({ping.revision or 0 for ping in pings}):
        acknowledge(assignment, number)


def _leave_route(assignment: Assignment, at: datetime) -> None:
    """Settle what the truck did up to `at` on a route that the next one does not continue."""
    pings = pings_after(assignment.truck_id, from_epoch(tally_of(assignment).at))
    before = copy(assignment)
    _record([advance(assignment, [ping for ping in pings if ping.at <= at], final=True)], [before])
    track = followed_track(assignment)
    # A half-sprayed link stays in the truck's work: this only accounts for its water.
    if part := tally_of(assignment).abandon(track):
        _store(_visits_of(assignment, track, [part]))


def _record(made: Sequence[Progress], before: Sequence[Assignment]) -> None:
    visits = [_visits_of(each.assignment, each.track, each.verdicts) for each in made]
    _store([visit for own in visits for visit in own])
    for each, own in zip(made, visits, strict=True):
        each.assignment.drop_work({visit.link_id for visit in own})
    for each, earlier in zip(made, before, strict=True):
        if each.track.refills:
            record_stops(each.assignment, earlier.matched_until)
            update_forecast(each.assignment)
    tank.update_levels(made)
    for each, earlier in zip(made, before, strict=True):
        if _has_gained(each, earlier):
            record_rises(each.assignment)


def _has_gained(progress: Progress, before: Assignment) -> bool:
    """A new level shows more water than spraying can have left."""
    after = progress.assignment
    left = before.litres - progress.track.litres(before.position, after.position)
    gain = after.litres - max(0, left)
    return (
        after.measured_level != before.measured_level
        and gain > GAUGE_ERROR * after.truck.tank_litres
    )


def _visits_of(
    assignment: Assignment, track: Track, verdicts: Sequence[Verdict]
) -> list[Pass | Miss]:
    visits: list[Pass | Miss] = []
    for verdict in verdicts:
        if verdict.step in assignment.tapped:
            continue
        water = track.litres_for(verdict.step)
        visit = {
            "cycle_id": assignment.cycle_id,
            "truck_id": assignment.truck_id,
            "link_id": track.steps[verdict.step].link,
            "started_at": from_epoch(verdict.started_at),
            "at": from_epoch(verdict.at),
            "litres": water * verdict.share,
        }
        if verdict.sprayed:
            visits.append(Pass(evidence=verdict.outcome, **visit))
        else:
            visits.append(Miss(cause=verdict.outcome, **visit))
    return visits


def _store(visits: Sequence[Pass | Miss]) -> None:
    Pass.objects.bulk_create(visit for visit in visits if isinstance(visit, Pass))
    Miss.objects.bulk_create(visit for visit in visits if isinstance(visit, Miss))
