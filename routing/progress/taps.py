"""The buttons in the cab."""

from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from fleet.clock import now
from fleet.errors import BadInput
from fleet.models import TankLevel, Truck
from fleet.tanks import record_level
from routing.hotspots.settling import reopen_for
from routing.locks import lock_assignment_of, lock_zone
from routing.models import Assignment, Link, Miss, Pass, Tap
from routing.network.zones import network_of
from routing.news import ask_review, tell_zone
from routing.planning.current import active_plan
from routing.progress.evidence import UNSEEN
from routing.progress.following import (
    catch_up,
    followed_track,
    refresh_outlook,
    step_past,
    tally_of,
)
from routing.progress.visits import drop_work
from routing.push.reconnecting import turn_back
from routing.push.status import announce_status

BLOCKED_FOR = timedelta(hours=2)
# With no ping for this long, the driver's taps move the truck along its route.
GPS_LOST = timedelta(seconds=30)
# A tap this near a pass is about that pass.
SAME_VISIT = timedelta(minutes=2)
ABOUT_A_LINK = {Tap.Kind.BLOCKED, Tap.Kind.DONE, Tap.Kind.SKIPPED}


@transaction.atomic
def record_tap(
    *,
    truck: Truck,
    tap_id: UUID,
    kind: str,
    at: datetime,
    link: Link | None = None,
    litres: float | None = None,
) -> bool:
    """Act on a tap, once. False if it had been sent before."""
    if kind in ABOUT_A_LINK and link is None:
        raise BadInput(_("This tap needs a street section."))
    if kind == Tap.Kind.TANK and litres is None:
        raise BadInput(_("This tap needs the litres in the tank."))
    at = min(at, now())
    fields = {"truck": truck, "kind": kind, "at": at, "link": link, "litres": litres}
    if not Tap.objects.get_or_create(id=tap_id, defaults=fields)[1]:
        return False

    open_zone = truck.assignments.filter(open=True).values_list("cycle__zone", flat=True).first()
    if open_zone:
        lock_zone(open_zone)
    if kind == Tap.Kind.BREAKDOWN:
        Truck.objects.filter(pk=truck.pk).update(status=Truck.Status.BROKEN_DOWN)
    elif kind in (Tap.Kind.TANK, Tap.Kind.REFILLED):
        level = truck.tank_litres if litres is None else min(litres, truck.tank_litres)
        record_level(truck=truck, litres=level, at=at, source=TankLevel.Source.DRIVER)
    on_the_road = lock_assignment_of(truck.pk) if open_zone else []
    for assignment in [found for found in on_the_road if found.cycle.zone_id == open_zone]:
        catch_up(assignment)
        if link and kind == Tap.Kind.BLOCKED:
            _block(assignment, link, at)
        elif link and kind in ABOUT_A_LINK:
            _answer_for(assignment, link, at, done=kind == Tap.Kind.DONE)
        refresh_outlook(assignment)
        assignment.save()
        announce_status(assignment)
        tell_zone(assignment.cycle.zone_id)
        ask_review(assignment.cycle.zone_id)
    return True


def _block(assignment: Assignment, link: Link, at: datetime) -> None:
    """A driver may close only a street on their own route."""
    track, until = followed_track(assignment), at + BLOCKED_FOR
    if all(step.link != link.pk for step in track.steps):
        raise BadInput(_("That street section is not on this truck's route."))
    shorter = Q(closed_until=None) | Q(closed_until__lt=until)
    Link.objects.filter(shorter, pk=link.pk).update(closed_until=until)
    on_it = track.steps[track.index_at(assignment.position)].link == link.pk
    if on_it and now() - at <= GPS_LOST and (plan := active_plan(assignment.cycle)):
        turn_back(assignment, network_of(assignment.cycle.zone), plan)


def _answer_for(assignment: Assignment, link: Link, at: datetime, *, done: bool) -> None:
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
        litres = track.litres(track.starts[index], track.starts[index + 1])
        Pass.objects.create(**visit, litres=litres, evidence=Pass.Evidence.TAP)
    elif not done:
        if matched and matched.evidence == Pass.Evidence.GPS:
            reopen_for(matched)
            matched.delete()
        Miss.objects.create(**visit, litres=0, cause=Miss.Cause.SKIPPED)
    assignment.tapped.append(index)
    drop_work(assignment, {link.pk})
    state = getattr(assignment.truck, "state", None)
    if ahead and (state is None or at - state.at > GPS_LOST):
        # Sprays before the last ping were seen; for those after it nobody has answered.
        catch_up(assignment, final=True)
        step_past(assignment, index, at, UNSEEN)
    catch_up(assignment)
