"""Times of day as a supervisor types them: "06:00, 13:30" and "07:00-09:00, 17:00-19:00"."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _


def read_times(text: str) -> list[time]:
    return sorted({_read_time(item) for item in _items(text)})


def read_periods(text: str) -> list[tuple[time, time]]:
    periods = []
    for item in _items(text):
        ends = re.split("[-–~～]", item)
        if len(ends) != 2:
            raise ValidationError(
                _("“%(text)s” is not a period such as 07:00-09:00.") % {"text": item}
            )
        periods.append((_read_time(ends[0]), _read_time(ends[1])))
    return periods


def within(moment: time, start: time, end: time) -> bool:
    """A period may run past midnight."""
    return start <= moment < end if start <= end else not end <= moment < start


def spans_around(
    periods: Iterable[tuple[time, time]], local: datetime
) -> Iterator[tuple[datetime, datetime]]:
    """Each period as it falls on the day before `local`, on that day, and on the day after."""
    for start, end in periods:
        for day in (local.date() + timedelta(days=days) for days in (-1, 0, 1)):
            last = day + timedelta(days=end < start)
            yield (
                datetime.combine(day, start, local.tzinfo),
                datetime.combine(last, end, local.tzinfo),
            )


def _items(text: str) -> list[str]:
    return [item for item in re.split("[,;，；、]", text) if item.strip()]


def _read_time(text: str) -> time:
    found = re.fullmatch(r"([01]?\d|2[0-3]|24(?=.00))[:：.]([0-5]\d)", text.strip())
    if not found:
        raise ValidationError(_("“%(text)s” is not a time such as 06:30.") % {"text": text.strip()})
    return time(int(found[1]) % 24, int(found[2]))
