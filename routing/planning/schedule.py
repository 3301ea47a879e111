"""A zone's day: cycles proposed ahead of their start times, and call-outs between them."""

import logging
from datetime import datetime, time, timedelta

from common.clock import now
from common.errors import Refused
from routing.hours import read_times, within
from routing.models import Cycle, Reason, Zone
from routing.models.hotspots import open_hotspots
from routing.planning.causes import answered
from routing.planning.cycles import close_cycle, plan_cycle
from routing.planning.fleet_size import spare_trucks

logger = logging.getLogger(__name__)
AHEAD = timedelta(minutes=30)
# A start time that the cycle before has overrun by more than this is given up.
GRACE = timedelta(hours=2)


def off_shift(zone: Zone, moment: datetime) -> bool:
    """From the end of the shift to the first start time after it, or else to midnight."""
    if zone.shift_end is None:
        return False
    starts = read_times(zone.start_times) or [time()]
    resumes = next((start for start in starts if start > zone.shift_end), starts[0])
    return within(moment.astimezone(zone.tzinfo).time(), zone.shift_end, resumes)


def callout_obstacle(zone: Zone) -> Reason | None:
    """Why no truck can be called out for a hotspot now, if none can."""
    if off_shift(zone, now()):
        return Reason.CYCLE_ENDED
    return None if spare_trucks(zone, now()) else Reason.NO_TRUCK


def start_what_is_due(zone: Zone, idle: Cycle | None, moment: datetime) -> None:
    """Propose the next cycle, or a call-out. `idle` is an open cycle with no truck on the road."""
    try:
        if start := _start_due(zone, moment):
            if idle:
                close_cycle(idle)
            plan_cycle(zone=zone, starts_at=start, scheduled_for=start)
        elif idle is None and (hotspots := open_hotspots(zone.pk)):
            new = {hotspot.cause for hotspot in hotspots} - answered(zone.pk, hotspots, moment)
            if new and callout_obstacle(zone) is None:
                plan_cycle(zone=zone, callout=True)
    except Refused as refusal:
        logger.warning("No cycle can be planned for %s: %s", zone, refusal)


def _start_due(zone: Zone, moment: datetime) -> datetime | None:
    today = moment.astimezone(zone.tzinfo).date()
    starts = [
        datetime.combine(today + timedelta(days=days), start, zone.tzinfo)
        for days in (-1, 0, 1)
        for start in read_times(zone.start_times)
    ]
    start = max((start for start in starts if start - AHEAD <= moment), default=None)
    if start is None or moment > start + GRACE or off_shift(zone, max(start, moment)):
        return None
    full = zone.cycles.filter(callout=False)
    by_hand = full.filter(scheduled_for=None, starts_at__gte=start - AHEAD)
    return None if (full.filter(scheduled_for=start) | by_hand).exists() else start
