"""Turns an approved plan into each truck's work and next revision."""

from dataclasses import asdict
from datetime import datetime, timedelta

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from common.clock import now
from fleet.models import TankLevel
from routing.dispatch.rebase import Outdated, Rebased, rebase_plan
from routing.dispatch.rerouting import keep_work_of
from routing.dispatch.revisions import ConnectedRoute, revision_for, send_revisions
from routing.locks import save_assignments
from routing.models import Assignment, Plan, Revision, Route
from routing.network.steps import links_sprayed, sprays
from routing.network.streets import Network
from routing.network.track import Track
from routing.network.zones import network_of
from routing.progress.evidence import Tally
from routing.progress.route_progress import followed_track, pending_sprays


def dispatch_plan(plan: Plan, assignments: list[Assignment], demanded: set[int]) -> None:
    """Give each truck its work and send its route, leaving out links no longer `demanded`.

    Raises Outdated, with nothing changed, if the plan cannot be driven from where the trucks are.
    """
    network, moment = network_of(plan.cycle.zone), now()
    rebased = rebase_plan(plan, assignments, demanded, network, moment)
    changed = {entry.truck.pk for entry in rebased}
    try:
        with transaction.atomic():
            _send_to_trucks_on_road(rebased, plan, network)
            for entry in rebased:
                if (
                    not entry.assignment
                    and entry.route
                    and entry.connected
                    and entry.connected.onward
                ):
                    send_out(entry.route, entry.connected, network, moment)
            for assignment in assignments:
                if assignment.truck_id not in changed:
                    _keep(assignment)
            save_assignments(assignments)
    except IntegrityError as error:
        raise Outdated(_("One of its trucks has been sent out in another zone.")) from error
    if not assignments:
        leaves = plan.routes.values_list("leaves_at", flat=True)
        plan.cycle.starts_at = max(moment, min(leaves, default=moment))
        plan.cycle.save(update_fields=["starts_at"])


def _send_to_trucks_on_road(rebased: list[Rebased], plan: Plan, network: Network) -> None:
    revisions = {
        assignment: revision_for(
            assignment, network, connected, plan=plan, why=Revision.Why.APPROVED
        )
        for entry in rebased
        if (assignment := entry.assignment) and (connected := _give_work(entry, assignment))
    }
    send_revisions(list(revisions.values()))
    for assignment, revision in revisions.items():
        assignment.sent, assignment.due_at = revision, revision.finishes_at


def _give_work(entry: Rebased, assignment: Assignment) -> ConnectedRoute | None:
    """Returns its course, if the tablet needs to be told of it."""
    connected, had_work = entry.connected, bool(assignment.work)
    assignment.stranded = connected is None
    if connected:
        keep_work_of(assignment, connected)
    if entry.route is None or connected is None:
        assignment.work = []
    if connected and (had_work or assignment.work or (entry.route and connected.steps)):
        return connected
    return None


def _keep(assignment: Assignment) -> None:
    """The truck's work is again that of the route which it last acknowledged."""
    ahead = pending_sprays(assignment)
    steps = {step.link: step for step in sprays(followed_track(assignment).steps)[::-1]}
    assignment.work = [step for link, step in steps.items() if link in ahead][::-1]
    assignment.sent, assignment.due_at = assignment.followed, assignment.finishes_at


def send_out(route: Route, connected: ConnectedRoute, network: Network, moment: datetime) -> None:
    """Put a truck that is at its depot on the road, with its first revision of the cycle."""
    truck, track, litres = route.truck, Track(network, connected.steps), connected.prefix.litres
    leaves_at = max(moment, route.leaves_at)
    finishes_at = leaves_at + timedelta(seconds=track.seconds(0))
    revision = Revision(
        truck_id=truck.pk,
        plan=route.plan,
        why=Revision.Why.APPROVED,
        steps=connected.steps,
        added=sorted(links_sprayed(connected.steps)),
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
        work=sprays(connected.steps),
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
