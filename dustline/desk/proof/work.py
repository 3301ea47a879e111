"""Distance and water, added up by day, by truck and by cycle."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db.models import Count, QuerySet, Sum
from django.db.models.functions import TruncDate

from dustline.desk.proof.period import Period
from routing.models import Assignment, Miss, Pass


@dataclass
class Totals:
    passes: int = 0
    misses: int = 0
    sprayed: float = 0  # metres
    empty: float = 0  # metres driven that made no pass
    litres: float = 0

    @property
    def sprayed_km(self) -> float:
        return round(self.sprayed / 1000, 3)

    @property
    def empty_km(self) -> float:
        return round(self.empty / 1000, 3)

    def add(self, other: "Totals") -> None:
        for name, value in vars(other).items():
            setattr(self, name, getattr(self, name) + value)


@dataclass
class Work:
    total: Totals = field(default_factory=Totals)
    days: dict[date, Totals] = field(default_factory=lambda: defaultdict(Totals))
    trucks: dict[str, Totals] = field(default_factory=lambda: defaultdict(Totals))
    evidence: Counter[str] = field(default_factory=Counter)  # metres
    too_fast: float = 0  # metres
    # Each truck's totals in each cycle that started in the period, newest first.
    assignments: list[tuple[Assignment, Totals]] = field(default_factory=list)

    def add(self, day: date, plate: str, part: Totals) -> None:
        for totals in (self.total, self.days[day], self.trucks[plate]):
            totals.add(part)


def passes_in(period: Period) -> QuerySet[Pass]:
    return period.narrow(Pass.objects.all(), zone="cycle__zone", at="at")


def work_in(period: Period) -> Work:
    """A pass counts on its own day, and empty driving on the day that its cycle started."""
    work = Work()
    misses = period.narrow(Miss.objects.all(), zone="cycle__zone", at="at")
    day = TruncDate("at", tzinfo=period.tzinfo)
    groups = passes_in(period).values("truck__plate", "evidence", "too_fast", day=day)
    for row, totals in _sums(groups):
        work.too_fast += totals.sprayed * row["too_fast"]
        work.add(row["day"], row["truck__plate"], totals)
        work.evidence[row["evidence"]] += round(totals.sprayed)
    for row, totals in _sums(misses.values("truck__plate", day=day)):
        work.add(row["day"], row["truck__plate"], totals)
    work.assignments = _assignments(period)
    for assignment, totals in work.assignments:
        started = period.local(assignment.cycle.starts_at).date()
        work.add(started, assignment.truck.plate, Totals(empty=totals.empty))
    return work


def _assignments(period: Period) -> list[tuple[Assignment, Totals]]:
    where = {"zone": "cycle__zone", "at": "cycle__starts_at"}
    parts: dict[tuple[int, int], Totals] = defaultdict(Totals)
    for visits in (Pass.objects.all(), Miss.objects.all()):
        for row, totals in _sums(period.narrow(visits, **where).values("cycle", "truck")):
            parts[row["cycle"], row["truck"]].add(totals)
    assignments = (
        period.narrow(Assignment.objects.all(), **where)
        .select_related("truck", "cycle__zone")
        .only("driven", "truck__plate", "cycle__starts_at", "cycle__ended_at", "cycle__zone__name")
        .order_by("-cycle__starts_at", "-cycle", "truck__plate")
    )
    found = [(each, parts[each.cycle_id, each.truck_id]) for each in assignments]
    for assignment, totals in found:
        totals.empty = max(assignment.driven - totals.sprayed, 0)
    return found


def _sums(groups: QuerySet[Any, Any]) -> list[tuple[dict[str, Any], Totals]]:
    """Totals for each group. A miss adds no distance, but adds the water that it used."""
    rows = groups.annotate(visits=Count("pk"), metres=Sum("link__length"), water=Sum("litres"))
    if groups.model is Miss:
        return [(row, Totals(misses=row["visits"], litres=row["water"])) for row in rows]
    return [
        (row, Totals(passes=row["visits"], sprayed=row["metres"], litres=row["water"]))
        for row in rows
    ]
