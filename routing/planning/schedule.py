"""A zone's day: cycles proposed ahead of their start times, and call-outs between them."""

import logging
from datetime import datetime, time, timedelta

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from common.clock import now
from common.db.prepared import prepared
from common.errors import Refused
from routing.events import announce_zone
from routing.hours import read_times, within
from routing.models import Assignment, Cycle, Hotspot, Reason, Start, Zone
from routing.planning.causes import answered
from routing.planning.cycles import AHEAD, GRACE, close_cycle, plan_cycle
from routing.planning.demand import sprayable_hotspots
from routing.planning.fleet_size import spare_trucks
from routing.planning.passes_a_day import owed_at
from routing.planning.programmes import Timetable

logger = logging.getLogger(__name__)
Obstacle = Start.Obstacle
# After a longer time with no start, the zone is taken to have had none set meanwhile.
LONGEST_BREAK = timedelta(days=4)


def off_shift(zone: Zone, moment: datetime, timetable: Timetable | None = None) -> bool:
    """From the end of the shift to the first start time after it, or else to midnight."""
    if zone.shift_end is None:
        return False
    day = (timetable or Timetable.around(zone, moment)).day_at(moment)
    starts = read_times(day.start_times) or [time()]
    resumes = next((start for start in starts if start > zone.shift_end), starts[0])
    return within(moment.astimezone(zone.tzinfo).time(), zone.shift_end, resumes)


def callout_obstacle(zone: Zone) -> Reason | None:
    """Why no truck can be called out for a hotspot now, if none can."""
    if off_shift(zone, now()):
        return Reason.CYCLE_ENDED
    return None if spare_trucks(zone, now()) else Reason.NO_TRUCK


def start_what_is_due(zone: Zone, moment: datetime, *, on_the_road: bool) -> None:
    """Propose the next cycle or a call-out, or note why a start time must wait."""
    timetable = Timetable.around(zone, moment)
    start = _start_due(timetable, moment)
    if start and off_shift(zone, max(start.at, moment), timetable):
        _hold(start, start.obstacle or Obstacle.OFF_SHIFT, start.detail)
    elif start and _planned_for_later(zone, start):
        _hold(start, Obstacle.REFUSED, _("%(zone)s already has an open cycle.") % {"zone": zone})
    elif start and on_the_road:
        _hold(start, Obstacle.OVERRUN)
    elif start:
        try:
            if idle := Cycle.open_in(zone):
                close_cycle(idle)
            plan_cycle(zone=zone, starts_at=start.at, scheduled_for=start.at)
            return
        except Refused as refusal:
            logger.warning("No cycle can be planned for %s: %s", zone, refusal)
            _hold(start, Obstacle.REFUSED, str(refusal))
    if not on_the_road and (hotspots := sprayable_hotspots(zone, moment)):
        _call_out(zone, hotspots, moment)


def _planned_for_later(zone: Zone, start: Start) -> bool:
    """Whether a supervisor has planned a later cycle by hand, which a start time must not end."""
    cycle = Cycle.open_in(zone)
    by_hand = cycle and not cycle.callout and cycle.scheduled_for is None
    return bool(cycle and by_hand and cycle.starts_at >= start.at - AHEAD)


def _call_out(zone: Zone, hotspots: list[Hotspot], moment: datetime) -> None:
    if Cycle.open_in(zone):
        return
    new = {hotspot.cause for hotspot in hotspots} - answered(zone.pk, hotspots, moment)
    try:
        if new and callout_obstacle(zone) is None:
            plan_cycle(zone=zone, callout=True)
    except Refused as refusal:
        logger.warning("No cycle can be planned for %s: %s", zone, refusal)


def _hold(start: Start, obstacle: str, detail: str = "") -> None:
    if (start.obstacle, start.detail) != (obstacle, detail):
        Start.objects.filter(pk=start.pk).update(obstacle=obstacle, detail=detail)
        announce_zone(start.zone_id)


def _start_due(timetable: Timetable, moment: datetime) -> Start | None:
    """Note the start times that have fallen due. Returns the last, if it still needs a cycle."""
    zone = timetable.zone
    if not (slots := [slot for slot in timetable.slots(moment) if slot.at - AHEAD <= moment]):
        return None
    last = _last_start.first(zone.pk)
    # Those that went by while the server was down are owed, but none from before the first.
    since = max(slots[-1].at - timedelta(seconds=1), moment - GRACE)
    if last and moment - last.at < LONGEST_BREAK:
        since = last.at
    for slot in slots:
        if slot.at > since:
            full = zone.cycles.filter(callout=False, start=None)
            by_hand = full.filter(
                scheduled_for=None, starts_at__range=(slot.at - AHEAD, slot.at + GRACE)
            )
            # One that was given up before any truck left has not taken the start time's place.
            by_hand = by_hand.filter(
                Q(ended_at=None) | Q(pk__in=Assignment.objects.values("cycle"))
            )
            last = zone.starts.create(
                at=slot.at,
                owed=owed_at(slot, zone),
                cycle=(full.filter(scheduled_for=slot.at) | by_hand).last(),
            )
            announce_zone(zone.pk)
    waits = last and last.cycle_id is None and last.at == slots[-1].at
    return last if last and waits and moment <= last.at + GRACE else None


@prepared
def _last_start(zone_id: int) -> QuerySet[Start]:
    return Start.objects.filter(zone=zone_id).defer("owed").order_by("-at")[:1]
