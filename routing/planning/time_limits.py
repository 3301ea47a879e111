"""When a zone's shift ends, and by when a cycle with refills must be over."""

from datetime import datetime, time, timedelta

from routing.hours import read_periods
from routing.models import Zone


def next_time(zone: Zone, at: time, moment: datetime) -> datetime:
    """When the zone's clock next shows `at`."""
    local = moment.astimezone(zone.tzinfo)
    found = datetime.combine(local.date(), at, zone.tzinfo)
    return found + timedelta(days=found <= local)


def shift_end_after(zone: Zone, moment: datetime) -> datetime | None:
    return None if zone.shift_end is None else next_time(zone, zone.shift_end, moment)


def curfew_after(zone: Zone, start: datetime) -> datetime | None:
    """The end of the shift or the start of no-spray hours, whichever comes first."""
    ends = [next_time(zone, begins, start) for begins, _ends in read_periods(zone.no_spray_hours)]
    return min(filter(None, [*ends, shift_end_after(zone, start)]), default=None)


def longest_cycle(zone: Zone, until_next: timedelta | None) -> timedelta:
    """`until_next` is from the trucks' leaving to the next start time, if they should meet it."""
    longest = timedelta(minutes=zone.cycle_minutes)
    if until_next is None:
        return longest
    return min(longest, max(until_next - timedelta(minutes=zone.refill_minutes), until_next / 2))
