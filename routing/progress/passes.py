"""The only module that writes passes and misses, from pings, drivers' taps and sheets.

But for `bring_up_to_date`, callers hold the assignments' locks and save them afterwards.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from copy import copy
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _

from common.clock import now
from common.db.prepared import save_all
from common.errors import BadInput
from fleet.models import Ping, TruckState
from routing.events import announce_zone_and_hotspots, queue_review
from routing.hotspots.settling import reopen_for, settle_hotspots
from routing.locks import lock_assignments, save_assignments
from routing.models import Assignment, Cycle, Link, Miss, Pass, Reason, Withdrawal
from routing.network.steps import links_sprayed
from routing.network.track import Track, track_of
from routing.progress import tank
from routing.progress.evidence import Verdict
from routing.progress.judging import GPS_LOST, judge, revisions_of, visit_of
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
    if ending:
        states = TruckState.objects.filter(truck__in=[each.truck_id for each in assignments])
        states.update(closed_until=now())
    # No later ping will place these trucks on their routes.
    halted = [a for a in assignments if ending or a.off_route_since or not a.truck.in_service]
    record_progress(assignments, final=halted)
    for assignment in assignments:
        if ending:
            record_rises(assignment)
        if (ending or assignment.finished_at) and not assignment.judged:
            correct_record(assignment, ending=ending)
    save_assignments(assignments)
    settle_hotspots(cycle.zone_id)
    return assignments


def acknowledge(assignment: Assignment, number: int) -> bool:
    """Note that the tablet holds this revision. True if that is news."""
    held = assignment.followed
    if number < held.number or (number == held.number and held.acknowledged_at):
        return False
    known = {revision.number: revision for revision in (held, assignment.sent)}
    this_cycles = revisions_of(assignment)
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


def record_answer(assignment: Assignment, link: Link, at: datetime) -> None:
    """Take in a stored Done or Skipped. With no GPS, it moves a truck that is on the road."""
    zone = assignment.cycle.zone
    routes = (track_of(revision, zone) for revision in revisions_of(assignment).reverse())
    if not any(link.pk in links_sprayed(track.steps) for track in routes):
        raise BadInput(_("This truck's route does not spray that street section."))
    track = followed_track(assignment)
    current = track.index_at(tally_of(assignment).metres)
    ahead = [n for n, s in enumerate(track.steps) if s.serve and s.link == link.pk and n >= current]
    if (
        ahead
        and assignment.open
        and not assignment.finished_at
        and ahead[0] not in assignment.tapped
    ):
        assignment.tapped.append(ahead[0])
        assignment.drop_work({link.pk})
        state = getattr(assignment.truck, "state", None)
        if state is None or at - state.at > GPS_LOST:
            record_progress([assignment], final=[assignment])
            passed = step_past(assignment, ahead[0], at)
            assignment.drop_work({track.steps[verdict.step].link for verdict in passed})
    correct_record(assignment)
    if assignment.open:
        record_progress([assignment])


def correct_record(assignment: Assignment, *, ending: bool = False) -> bool:
    """Make the truck's passes and misses what all its evidence says. True if any came or went.

    The caller holds the zone's lock too.
    """
    if now() - assignment.leaves_at > timedelta(days=settings.PING_DAYS - 1):
        return False  # Its pings are being deleted, and the rest would tell only half.
    own = {"cycle": assignment.cycle_id, "truck": assignment.truck_id}
    stored: dict[int, list[Any]] = defaultdict(list)
    for row in (*Pass.objects.filter(**own), *Miss.objects.filter(**own)):
        stored[row.link_id].append(row)
    over = ending or not assignment.open or assignment.finished_at is not None
    new, wrong, changed = [], [], []
    for visit in judge(assignment, whole=over):
        rows = stored[visit.link_id]
        if assignment.signed_off_at and getattr(visit, "cause", "") == Miss.Cause.UNSEEN:
            continue
        if old := min(rows, key=lambda row: abs(row.at - visit.at), default=None):
            rows.remove(old)
        if old is None or type(old) is not type(visit):
            new.append(visit)
            wrong += [(old, getattr(visit, "cause", ""))] if old else []
        elif any(
            getattr(old, f.attname) != getattr(visit, f.attname) for f in old._meta.fields[1:]
        ):
            visit.pk = old.pk
            changed.append(visit)
    # A sheet speaks for what no ping has shown.
    if over and not assignment.signed_off_at:
        wrong += [(row, Miss.Cause.BYPASSED) for rows in stored.values() for row in rows]
    for row, cause in wrong:
        _withdraw(row, cause)
    for kind in Pass, Miss:
        save_all([visit for visit in changed if isinstance(visit, kind)])
    _store(new)
    assignment.drop_work({visit.link_id for visit in new if isinstance(visit, Pass)})
    assignment.judged = over
    if new or wrong:
        relist(assignment.cycle, [row.link_id for row, _cause in wrong if isinstance(row, Pass)])
    return bool(new or wrong)


def relist(cycle: Cycle, withdrawn: Collection[int] = ()) -> None:
    """Settle hotspots and mend an ended cycle's left-overs, after its passes have changed."""
    cycle.refresh_from_db(fields=["ended_at", "left_over"])
    if cycle.ended_at:
        sprayed = set(cycle.passes.values_list("link", flat=True))
        left = {link: {"link": link, "reason": Reason.MISSED.value} for link in withdrawn}
        left |= {item["link"]: item for item in cycle.left_over}
        cycle.left_over = [left[link] for link in sorted(left.keys() - sprayed)]
        cycle.save(update_fields=["left_over"])
    settle_hotspots(cycle.zone_id)
    announce_zone_and_hotspots(cycle.zone_id)
    queue_review(cycle.zone_id)


def _withdraw(row: Pass | Miss, cause: str) -> None:
    if isinstance(row, Pass):
        reopen_for(row)
        kept = ("cycle_id", "truck_id", "link_id", "started_at", "at", "litres", "evidence")
        facts = {name: getattr(row, name) for name in kept}
        Withdrawal.objects.create(**facts, number=row.pk, cause=cause, withdrawn_at=now())
    row.delete()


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
    for assignment in tank.update_levels(made):
        record_rises(assignment)


def _visits_of(
    assignment: Assignment, track: Track, verdicts: Sequence[Verdict]
) -> list[Pass | Miss]:
    """A step that the driver has answered for already has its pass or miss."""
    untapped = (verdict for verdict in verdicts if verdict.step not in assignment.tapped)
    return [visit_of(assignment, track, verdict) for verdict in untapped]


def _store(visits: Sequence[Pass | Miss]) -> None:
    Pass.objects.bulk_create(visit for visit in visits if isinstance(visit, Pass))
    Miss.objects.bulk_create(visit for visit in visits if isinstance(visit, Miss))
