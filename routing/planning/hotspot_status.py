"""What has become of a hotspot, in the terms that an inspector follows."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cache, cached_property
from typing import TypeVar

from django.db import models
from django.utils.translation import gettext_lazy as _

from common.clock import now
from routing.locks import open_assignments
from routing.models import Assignment, Cycle, Hotspot, HotspotLink, Link, Plan, Reason
from routing.network.dry_streets import is_dry_at
from routing.network.track import track_of
from routing.planning.causes import answers_since
from routing.planning.schedule import callout_obstacle

Row = TypeVar("Row")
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
    note: str = ""  # the supervisor's own words, for a street that is closed or must stay dry
    skipped: dict[int, datetime] = field(default_factory=dict)


def hotspot_status(hotspot: Hotspot, link_ids: Iterable[int] | None = None) -> HotspotStatus:
    return Statuses([hotspot]).of(hotspot, link_ids)


class Statuses:
    """Answers for many hotspots, reading each table once and only if it is needed."""

    def __init__(self, hotspots: Iterable[Hotspot]) -> None:
        self._hotspots = list(hotspots)
        self._obstacle = cache(callout_obstacle)

    def of(self, hotspot: Hotspot, link_ids: Iterable[int] | None = None) -> HotspotStatus:
        """Of the whole hotspot, or of the links that one report asked for."""
        asked = None if link_ids is None else set(link_ids)
        rows = [
            row
            for row in self._rows[hotspot.pk]
            if asked is None or asked & {row.link_id, row.follows_id}
        ]
        waiting = {row.link_id for row in rows if row.state == State.WAITING}
        passes = [(row.state, row.settled_by) for row in rows if row.settled_by]
        skipped = {done.link_id: done.at for state, done in passes if state == State.SKIPPED}
        if waiting:
            links = [row.link for row in rows if row.state == State.WAITING]
            if all(link.stay_dry and is_dry_at(link, hotspot.zone, now()) for link in links):
                outlook = HotspotStatus(Stage.WAITING, reason=Reason.DRY)
            else:
                outlook = self._outlook(hotspot, waiting)
            return replace(outlook, note=_note(outlook.reason, links), skipped=skipped)
        if not passes:
            return HotspotStatus(Stage.WITHDRAWN)
        state, last = max(passes, key=lambda item: (item[0] == State.SPRAYED, item[1].at))
        return HotspotStatus(Stage(state), None, last.at, last.truck.plate, skipped=skipped)

    def _outlook(self, hotspot: Hotspot, waiting: set[int]) -> HotspotStatus:
        plans = [
            plan
            for plan in self._plans[hotspot.zone_id]
            if plan.cycle.ended_at is None or plan.cycle.ended_at >= hotspot.received_at
        ]
        answer = next((plan for plan in plans if list(hotspot.cause) in plan.causes), None)
        if answer is None or answer.state in Plan.UNSOLVED:
            return self._without_plan(hotspot)
        # Every later plan takes in whatever still waits.
        later = [plan for plan in plans if plan.pk >= answer.pk and plan.state not in Plan.UNSOLVED]
        approved = next((plan for plan in later if plan.state in Plan.APPROVED), None)
        due = self._first_arrival(hotspot, waiting) if approved else None
        latest = approved if approved and due else later[0]
        listed = {
            item["link"]: item["reason"] for item in latest.unserved if item["link"] in waiting
        }
        reason = next(iter(listed.values()), "")
        if due:
            return HotspotStatus(Stage.APPROVED, due[0], truck=due[1], reason=reason)
        if latest.state == Plan.State.PROPOSED and len(listed) < len(waiting):
            return HotspotStatus(Stage.PLANNED, reason=reason)
        if latest.state in (Plan.State.REJECTED, Plan.State.FAILED):
            return HotspotStatus(Stage.WAITING, reason=Reason(latest.state))
        otherwise = Reason.CYCLE_ENDED if latest.cycle.ended_at else Reason.MISSED
        otherwise = Reason.CALLED_IN if latest.cycle.called_in_at else otherwise
        return HotspotStatus(Stage.WAITING, reason=reason or otherwise)

    def _without_plan(self, hotspot: Hotspot) -> HotspotStatus:
        if self._in_cycle.get(hotspot.zone_id):
            return HotspotStatus(Stage.WAITING, reason=Reason.CALLED_IN)
        if hotspot.zone_id not in self._in_cycle and (reason := self._obstacle(hotspot.zone)):
            return HotspotStatus(Stage.WAITING, reason=reason)
        return HotspotStatus(Stage.RECEIVED)

    def _first_arrival(
        self, hotspot: Hotspot, links: Collection[int]
    ) -> tuple[datetime, str] | None:
        arrivals = []
        for assignment in self._assignments[hotspot.zone_id]:
            if not (own := {step[0] for step in assignment.work if step[0] in links}):
                continue
            sent = assignment.sent
            track = track_of(sent, assignment.cycle.zone)
            position = assignment.position if assignment.in_sync or sent.base_id else 0
            since = max(assignment.position_at, assignment.leaves_at)
            waits = track.arrivals(position, refilled_to=assignment.refilled_to if position else 0)
            seconds = min(waits.get(link, 0) for link in own)
            arrivals.append((since + timedelta(seconds=seconds), assignment.truck.plate))
        return min(arrivals, default=None)

    @cached_property
    def _rows(self) -> dict[int, list[HotspotLink]]:
        rows = HotspotLink.objects.filter(hotspot__in=self._hotspots)
        return _grouped(
            rows.select_related("settled_by__truck", "link").defer("link__geometry"),
            lambda row: row.hotspot_id,
        )

    @cached_property
    def _open(self) -> list[Hotspot]:
        return [
            hotspot
            for hotspot in self._hotspots
            if any(row.state == State.WAITING for row in self._rows[hotspot.pk])
        ]

    @cached_property
    def _plans(self) -> dict[int, list[Plan]]:
        answers = Plan.objects.none()
        # Newest first, so that each zone keeps its earliest.
        newest = sorted(self._open, key=lambda hotspot: hotspot.received_at, reverse=True)
        for zone_id, since in {one.zone_id: one.received_at for one in newest}.items():
            answers |= answers_since(zone_id, since)
        return _grouped(answers.select_related("cycle"), lambda plan: plan.cycle.zone_id)

    @cached_property
    def _assignments(self) -> dict[int, list[Assignment]]:
        out = open_assignments().filter(cycle__zone__in={one.zone_id for one in self._open})
        return _grouped(out, lambda assignment: assignment.cycle.zone_id)

    @cached_property
    def _in_cycle(self) -> dict[int, datetime | None]:
        """The zones that have an open cycle, each with when its trucks were called in."""
        return dict(Cycle.objects.filter(ended_at=None).values_list("zone", "called_in_at"))


def _note(reason: str, links: list[Link]) -> str:
    words = []
    if reason == Reason.DRY:
        words = [
            part for link in links if link.stay_dry for part in (link.dry_reason, link.dry_hours)
        ]
    elif reason == Reason.CLOSED:
        words = [
            link.closed_reason for link in links if link.closed_until and link.closed_until > now()
        ]
    return " · ".join(dict.fromkeys(filter(None, words)))


def _grouped(rows: Iterable[Row], key: Callable[[Row], int]) -> dict[int, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups
