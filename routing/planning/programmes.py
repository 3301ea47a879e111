"""Which programme a zone follows at any time, and the start times that this gives it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext as _

from common.db.prepared import prepared
from common.errors import BadInput
from routing.hours import read_times
from routing.models import Programme, Switch, Zone
from routing.models.city.days import WorkingDay
from routing.models.programmes import is_normal

# Start times are looked for this far to each side of the present.
REACH = timedelta(days=2)


class Slot(NamedTuple):
    """One start time of a working day."""

    at: datetime  # in UTC: a local time in the hour that the clocks change equals no other
    day: WorkingDay
    number: int  # from 0
    of: int


def slots_of(day: WorkingDay, zone: Zone, on: date) -> list[Slot]:
    times = read_times(day.start_times)
    return [
        Slot(datetime.combine(on, time, zone.tzinfo).astimezone(UTC), day, number, len(times))
        for number, time in enumerate(times)
    ]


@dataclass(frozen=True)
class Timetable:
    """A zone's Normal, and its switches around one moment."""

    zone: Zone
    switches: list[Switch]

    @staticmethod
    def around(zone: Zone, moment: datetime) -> "Timetable":
        return Timetable(zone, _switches(zone.pk, moment - REACH))

    def switch_at(self, moment: datetime) -> Switch | None:
        return next((each for each in self.switches if each.since <= moment < each.until), None)

    def day_at(self, moment: datetime) -> WorkingDay:
        return switch.programme if (switch := self.switch_at(moment)) else self.zone

    def slots(self, moment: datetime, days: Iterable[int] = (-1, 0, 1)) -> list[Slot]:
        """The start times, in order, of the days that lie so many from that of `moment`."""
        today = moment.astimezone(self.zone.tzinfo).date()
        found = (slot for n in days for slot in self._slots_on(today + timedelta(days=n)))
        return sorted(found, key=lambda slot: slot.at)

    def _slots_on(self, on: date) -> Iterator[Slot]:
        for day in {self.zone, *(switch.programme for switch in self.switches)}:
            if on.isoweekday() in day.weekdays:
                yield from (s for s in slots_of(day, self.zone, on) if self.day_at(s.at) == day)


@prepared
def _switches(zone_id: int, since: datetime) -> QuerySet[Switch]:
    return Switch.objects.filter(zone=zone_id, until__gt=since).select_related("programme")


def programme_named(name: str, zone: Zone) -> Programme | None:
    """The zone's own programme of that name, or else the one for every zone. None is Normal."""
    if is_normal(name):
        return None
    named = Programme.objects.filter(Q(zone=zone) | Q(zone=None), name=name.strip())
    if programme := named.order_by(F("zone").asc(nulls_last=True)).first():
        return programme
    raise BadInput(_("%(zone)s has no programme named “%(name)s”.") % {"zone": zone, "name": name})
