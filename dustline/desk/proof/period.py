"""Which zone and days a proof covers."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Any, TypeVar

from django import forms
from django.db.models import Model, QuerySet
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from common import clock
from fleet.access.districts import narrow_choices
from routing.models import Zone

Row = TypeVar("Row", bound=Model)
USUAL_DAYS = 7
MOST_DAYS = 366
YEARS = range(2000, 2200)


@dataclass(frozen=True)
class Period:
    zone: Zone | None  # None for all
    first: date
    last: date
    district: frozenset[int] | None = None  # what "all" means for a person who has one

    @property
    def zone_ids(self) -> Collection[int] | None:
        return [self.zone.pk] if self.zone else self.district

    @property
    def tzinfo(self) -> tzinfo:
        return time_zone_of(self.zone)

    @property
    def days(self) -> list[date]:
        return [self.first + timedelta(days=n) for n in range((self.last - self.first).days + 1)]

    @property
    def query(self) -> str:
        zone = self.zone.pk if self.zone else ""
        return urlencode({"zone": zone, "first": str(self.first), "last": str(self.last)})

    def narrow(self, rows: QuerySet[Row], *, zone: str, at: str) -> QuerySet[Row]:
        """The rows in this zone and these days. `zone` and `at` name the fields to filter on."""
        start, end = (
            datetime.combine(day, time(), self.tzinfo)
            for day in (self.first, self.last + timedelta(days=1))
        )
        rows = rows.filter(**{f"{at}__gte": start, f"{at}__lt": end})
        return rows if self.zone_ids is None else rows.filter(**{f"{zone}__in": self.zone_ids})

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(self.tzinfo)


def time_zone_of(zone: Zone | None) -> tzinfo:
    return zone.tzinfo if zone else timezone.get_current_timezone()


def recent(zone: Zone | None, days: int = USUAL_DAYS) -> Period:
    """The last `days` days up to and including today, in the zone's time."""
    today = clock.now().astimezone(time_zone_of(zone)).date()
    return Period(zone, today - timedelta(days=days - 1), today)


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")

    def validate(self, day: date | None) -> None:
        if day and day.year not in YEARS:
            raise forms.ValidationError(self.error_messages["invalid"])


class PeriodForm(forms.Form):
    zone = forms.ModelChoiceField(
        Zone.objects.defer("boundary"), label=_("Zone"), empty_label=_("All zones"), required=False
    )
    first = DayField(label=_("First day"), required=False)
    last = DayField(label=_("Last day"), required=False)

    def __init__(self, user: object, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        narrow_choices(user, self)

    def clean(self) -> dict[str, Any]:
        zone, first = self.cleaned_data.get("zone"), self.cleaned_data.get("first")
        last = self.cleaned_data.get("last") or recent(zone).last
        first = first or last - timedelta(days=USUAL_DAYS - 1)
        if last < first:
            raise forms.ValidationError(_("The last day is before the first."))
        if (last - first).days >= MOST_DAYS:
            raise forms.ValidationError(_("Choose at most %(days)d days.") % {"days": MOST_DAYS})
        return {"zone": zone, "first": first, "last": last}
