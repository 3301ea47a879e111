"""Each zone's cycles of today: those done, running and to come, and why one did not start."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.db import models
from django.db.models import Exists, OuterRef, Subquery
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from common.clock import now
from common.stored_text import in_readers_language
from routing.models import Cycle, Plan, Start, Switch, Zone
from routing.planning.cycles import GRACE
from routing.planning.programmes import REACH, Timetable

LONGEST_DAY = timedelta(hours=25)


class Standing(models.TextChoices):
    DONE = "done", _("Done")
    RUNNING = "running", _("Running")
    PROPOSED = "proposed", _("To approve")
    HELD = "held", _("Held up")
    NEXT = "next", _("Next")
    LATER = "later", _("Later")
    NOT_STARTED = "not_started", _("Did not start")


@dataclass(frozen=True)
class TodaysCycle:
    at: datetime
    state: Standing
    cycle: int | None = None
    why: str = ""


@dataclass(frozen=True)
class Today:
    programme: str | None  # None for Normal
    until: datetime | None
    cycles: list[TodaysCycle]


def today_in(zones: Iterable[Zone]) -> dict[int, Today]:
    """By zone id, in a fixed number of queries."""
    moment, zones = now(), list(zones)
    since = moment - LONGEST_DAY
    plans = Plan.objects.filter(cycle=OuterRef("pk"))
    cycles = Cycle.objects.filter(zone__in=zones, callout=False, starts_at__gt=since)
    cycles = cycles.defer("left_over").annotate(
        ran=Exists(plans.filter(state=Plan.State.ACTIVE)),
        last_state=Subquery(plans.order_by("-number").values("state")[:1]),
        last_proposed=Subquery(plans.order_by("-number").values("proposed_at")[:1]),
        last_reason=Subquery(plans.order_by("-number").values("reason")[:1]),
    )
    switches = Switch.objects.filter(zone__in=zones, until__gt=moment - REACH)
    starts = Start.objects.filter(zone__in=zones, at__gt=since).defer("owed")
    rows = [_by_zone(each) for each in (switches.select_related("programme"), starts, cycles)]
    return {zone.pk: _today(zone, moment, *(each[zone.pk] for each in rows)) for zone in zones}


def _by_zone(rows: Iterable[Any]) -> dict[int, list[Any]]:
    found = defaultdict(list)
    for row in rows:
        found[row.zone_id].append(row)
    return found


def _today(zone: Zone, moment: datetime, *rows: list[Any]) -> Today:
    switches, starts, cycles = rows
    timetable, date = Timetable(zone, switches), moment.astimezone(zone.tzinfo).date()
    noted = max((start.at for start in starts), default=moment - GRACE)
    coming = [slot.at for slot in timetable.slots(moment, [0]) if slot.at > noted]
    found = [
        *_so_far(starts, {cycle.pk: cycle for cycle in cycles}, moment),
        *(TodaysCycle(at, Standing.LATER if n else Standing.NEXT) for n, at in enumerate(coming)),
    ]
    shown = [
        each
        for each in sorted(found, key=lambda each: each.at)
        if each.at.astimezone(zone.tzinfo).date() == date
        or each.state in (Standing.RUNNING, Standing.PROPOSED)
    ]
    switch = timetable.switch_at(moment)
    return Today(switch.programme.name if switch else None, switch.until if switch else None, shown)


def _so_far(starts: list[Start], cycles: dict[int, Any], moment: datetime) -> Iterator[TodaysCycle]:
    last = max((start.at for start in starts), default=None)
    for start in starts:
        if cycle := cycles.pop(start.cycle_id or 0, None):
            yield _of_cycle(start.at, cycle)
            continue
        waits = (
            start.at == last
            and moment <= start.at + GRACE
            and start.obstacle != Start.Obstacle.OFF_SHIFT
        )
        why = in_readers_language(start.detail) or str(
            Start.Obstacle(start.obstacle or Start.Obstacle.LATE).label
        )
        yield TodaysCycle(start.at, Standing.HELD if waits else Standing.NOT_STARTED, why=why)
    for cycle in cycles.values():
        if cycle.ran or not cycle.ended_at:
            yield _of_cycle(cycle.starts_at, cycle)


def _of_cycle(at: datetime, cycle: Any) -> TodaysCycle:
    if cycle.ran:
        return TodaysCycle(at, Standing.DONE if cycle.ended_at else Standing.RUNNING, cycle.pk)
    if cycle.last_state == Plan.State.FAILED:
        why = f"{gettext('Planning failed.')} {in_readers_language(cycle.last_reason)}"
        return TodaysCycle(
            at, Standing.NOT_STARTED if cycle.ended_at else Standing.HELD, cycle.pk, why
        )
    if not cycle.ended_at:
        return TodaysCycle(at, Standing.PROPOSED, cycle.pk)
    why = gettext("Its plan was not approved")
    if cycle.last_state == Plan.State.REJECTED:
        plan = Plan(
            state=cycle.last_state, reason=cycle.last_reason, proposed_at=cycle.last_proposed
        )
        why = gettext("Its plan was rejected: %(reason)s") % {"reason": plan.shown_reason}
    return TodaysCycle(at, Standing.NOT_STARTED, cycle.pk, why)
