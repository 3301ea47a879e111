"""Passes made against passes owed, street by street."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date

from django.db.models import Count
from django.db.models.functions import Coalesce, TruncDate

from common import clock
from common.db import id_list
from dustline.desk.proof.period import Period
from routing.models import Link, Pass, Start


@dataclass
class Account:
    """In passes over a street's sections. One beyond what its day owed makes up for no other."""

    zone: str
    street: str
    sections: int = 0
    metres: int = 0
    owed: int = 0
    made: int = 0
    short_metres: int = 0

    @property
    def percent(self) -> float:
        return round(100 * self.made / self.owed, 1)


def passes_owed(period: Period) -> list[Account]:
    """Those furthest short first. A start time owes its passes once its cycle is over."""
    starts = period.narrow(Start.objects.filter(at__lte=clock.now()), zone="zone", at="at")
    owed: dict[date, Counter[int]] = defaultdict(Counter)
    for at, links in (
        starts.exclude(cycle__isnull=False, cycle__ended_at=None)
        .values_list("at", "owed")
        .iterator()
    ):
        owed[period.local(at).date()].update(links)
    if not owed:
        return []
    begun = Pass.objects.annotate(begun=Coalesce("cycle__start__at", "cycle__starts_at"))
    passes = period.narrow(begun, zone="cycle__zone", at="begun")
    made: Counter[int] = Counter()
    by_day = passes.values_list("link", TruncDate("begun", tzinfo=period.tzinfo)).annotate(
        Count("pk")
    )
    for link, day, count in by_day.iterator():
        made[link] += min(count, owed[day][link])
    total: Counter[int] = Counter()
    for counts in owed.values():
        total.update(counts)

    accounts: dict[tuple[str, str], Account] = {}
    rows = Link.objects.filter(pk__in=id_list(total)).values_list(
        "pk", "zone__name", "name", "length"
    )
    for pk, zone, name, length in rows:
        account = accounts.setdefault((zone or "", name), Account(zone or "", name))
        account.sections += 1
        account.metres += length
        account.owed += total[pk]
        account.made += made[pk]
        account.short_metres += length * (total[pk] - made[pk])
    return sorted(accounts.values(), key=lambda each: (-each.short_metres, each.zone, each.street))
