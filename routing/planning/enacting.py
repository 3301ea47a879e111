"""Turns an approved plan into each truck's work and next revision."""

from dataclasses import asdict
from datetime import datetime, timedelta

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from fleet.clock import now
from fleet.models import TankLevel
from fleet.rows import save_rows
from routing.models import Assignment, Plan, Revision, Route
from routing.network.streets import Network
from routing.network.track import Track
from routing.network.zones import network_of
from routing.planning.fitting import Fitted, Outdated, fit_plan
from routing.progress.evidence import Tally
from routing.progress.following import followed_track
from routing.progress.stretch import unjudged_sprays
from routing.push.courses import Course
from routing.push.reconnecting import keep_work_of
from routing.push.revisions import revision_for, send_revisions
from routing.steps import links_sprayed, sprays


def put_in_force(plan: Plan, assignments: list[Assignment]) -> None:
    network, moment = network_of(plan.cycle.zone), now()
    fitted = fit_plan(plan, assignments, network, moment)
    changed = {entry.truck.pk for entry in fitted}
    try:
        with transaction.atomic():
            _reroute(fitted, plan, network)
            for entry in fitted:
                if not entry.assignment and entry.route and entry.course and entry.course.onward:
                    send_out(entry.route, entry.course, network, moment)
            for assignment in assignments:
                if assignment.truck_id not in changed:
                    _keep(assignment)
            save_rows(assignments)
    except IntegrityError as error:
        raise Outdated(_("One of its trucks has been sent out in another zone.")) from error
    if not assignments:
        leaves = plan.routes.values_list("leaves_at", flat=True)
        plan.cycle.starts_at = max(moment, min(leaves, default=moment))
        plan.cycle.save(update_fields=["starts_at"])


def _reroute(fitted: list[Fitted], plan: Plan, network: Network) -> None:
    revisions = {
        assignment: revision_for(assignment, network, course, plan=plan, why=Revision.Why.APPROVED)
        for entry in fitted
        if (assignment := entry.assignment) and (course := _give_work(entry, assignment))
    }
    send_revisions(list(revisions.values()))
    for assignment, revision in revisions.items():
        assignment.sent, assignment.due_at = revision, revision.finishes_at


def _give_work(entry: Fitted, assignment: Assignment) -> Course | None:
    """Returns its course, if the tablet needs to be told of it."""
    course, had_work = entry.course, bool(assignment.work)
    assignment.stranded = course is None
    if course:
        keep_work_of(assignment, course)
    if entry.route is None or course is None:
        assignment.work = []
    if course and (had_work or assignment.work or (entry.route and course.steps)):
        return course
    return None


def _keep(assignment: Assignment) -> None:
    """The truck's work is again that of the route which it last acknowledged."""
    ahead = unjudged_sprays(assignment)
    steps = {step.link: step for step in sprays(followed_track(assignment).steps)[::-1]}
    assignment.work = [step for link, step in steps.items() if link in ahead][::-1]
    assignment.sent, assignment.due_at = assignment.followed, assignment.finishes_at


def send_out(route: Route, course: Course, network: Network, moment: datetime) -> None:
    truck, track, litres = route.truck, Track(network, course.steps), course.stretch.litres
    leaves_at = max(moment, route.leaves_at)
    finishes_at = leaves_at + timedelta(seconds=track.seconds(0))
    revision = Revision(
        truck_id=truck.pk,
        plan=route.plan,
        why=Revision.Why.APPROVED,
        steps=course.steps,
        added=sorted(links_sprayed(course.steps)),
        finishes_at=finishes_at,
    )
    send_revisions([revision])
    TankLevel.objects.update_or_create(
        truck=truck, at=moment, source=TankLevel.Source.DEPOT, defaults={"litres": round(litres, 3)}
    )
    Assignment.objects.create(
        cycle_id=route.plan.cycle_id,
        truck=truck,
        depot=route.depot,
        leaves_at=leaves_at,
        work=sprays(course.steps),
        sent=revision,
        followed=revision,
        position_at=moment,
        tally=asdict(Tally(0, moment.timestamp())),
        matched_until=moment,
        litres=litres,
        litres_needed=track.litres(0),
        to_spray=track.sprayed(0),
        finishes_at=finishes_at,
        due_at=finishes_at,
    )
