"""What has become of a hotspot, in the terms that an inspector follows."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from django.db import models
from django.utils.translation import gettext_lazy as _

from routing.locks import open_assignments
from routing.models import Hotspot, HotspotLink, Plan, Reason
from routing.network.track import track_of
from routing.planning.causes import answers_since
from routing.planning.schedule import callout_obstacle

State = HotspotLink.State


class Stage(models.TextChoices):
    RECEIVED = "received", _("Received")
    PLANNED = "planned", _("Planned")
    APPROVED = "approved", _("Approved")
    SPRAYED = "sprayed", _("Sprayed")
    SKIPPED = "skipped", _("Sprayed minutes before")
    WAITING = "waiting", _("Waiting")
    WITHDRAWN = "withdrawn", _("Withdrawn")


@dataclass(frozen=True)
class HotspotStatus:
    stage: Stage
    due_at: datetime | None = None
    sprayed_at: datetime | None = None
    truck: str = ""
    reason: str = ""  # a Reason, if some of its links are in no route
    skipped: dict[int, datetime] = field(default_factory=dict)


def hotspot_status(hotspot: Hotspot, link_ids: Iterable[int] | None = None) -> HotspotStatus:
    """Of the whole hotspot, or of the links that one report asked for."""
    rows = hotspot.links.select_related("settled_by__truck")
    rows = rows if link_ids is None else rows.filter(link__in=link_ids)
    waiting = {row.link_id for row in rows if row.state == State.WAITING}
    passes = [(row.state, row.settled_by) for row in rows if row.settled_by]
    skipped = {done.link_id: done.at for state, done in passes if state == State.SKIPPED}
    if waiting:
        return replace(_outlook(hotspot, waiting), skipped=skipped)
    if not passes:
        return HotspotStatus(Stage.WITHDRAWN)
    state, last = max(passes, key=lambda item: (item[0] == State.SPRAYED, item[1].at))
    return HotspotStatus(Stage(state), None, last.at, last.truck.plate, skipped=skipped)


def _outlook(hotspot: Hotspot, waiting: set[int]) -> HotspotStatus:
    plans = answers_since(hotspot.zone_id, hotspot.received_at).select_related("cycle")
    answer = next((plan for plan in plans if list(hotspot.cause) in plan.causes), None)
    if answer is None or answer.state in Plan.UNSOLVED:
        return _without_plan(hotspot)
    # Every later plan takes in whatever still waits.
    later = [plan for plan in plans if plan.pk >= answer.pk and plan.state not in Plan.UNSOLVED]
    approved = next((plan for plan in later if plan.state in Plan.APPROVED), None)
    due = _first_arrival(hotspot, waiting) if approved else None
    latest = approved if approved and due else later[0]
    listed = {item["link"]: item["reason"] for item in latest.unserved if item["link"] in waiting}
    reason = next(iter(listed.values()), "")
    if due:
        return HotspotStatus(Stage.APPROVED, due[0], truck=due[1], reason=reason)
    if latest.state == Plan.State.PROPOSED and len(listed) < len(waiting):
        return HotspotStatus(Stage.PLANNED, reason=reason)
    if latest.state in (Plan.State.REJECTED, Plan.State.FAILED):
        return HotspotStatus(Stage.WAITING, reason=Reason(latest.state))
    otherwise = Reason.CYCLE_ENDED if latest.cycle.ended_at else Reason.MISSED
    return HotspotStatus(Stage.WAITING, reason=reason or otherwise)


def _without_plan(hotspot: Hotspot) -> HotspotStatus:
    between_cycles = not hotspot.zone.cycles.filter(ended_at=None).exists()
    if between_cycles and (reason := callout_obstacle(hotspot.zone)):
        return HotspotStatus(Stage.WAITING, reason=reason)
    return HotspotStatus(Stage.RECEIVED)


def _first_arrival(hotspot: Hotspot, links: Collection[int]) -> tuple[datetime, str] | None:
    arrivals = []
    for assignment in open_assignments().filter(cycle__zone=hotspot.zone_id):
        if not (own := {step[0] for step in assignment.work if step[0] in links}):
            continue
        sent = assignment.sent
        track = track_of(sent, assignment.cycle.zone)
        position = assignment.position if assignment.in_step or sent.base_id else 0
        since = max(assignment.position_at, assignment.leaves_at)
        starts = {step.link: track.starts[n] for n, step in enumerate(track.steps) if step.serve}
        seconds = min(track.seconds(position, starts.get(link, position)) for link in own)
        arrivals.append((since + timedelta(seconds=seconds), assignment.truck.plate))
    return min(arrivals, default=None)
