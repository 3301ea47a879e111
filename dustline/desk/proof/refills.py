"""Refills and their litres, by water point and by truck."""

from typing import NamedTuple

from django.db.models import Count, QuerySet, Sum

from dustline.desk.proof.period import Period
from routing.models import Refill


class Drawn(NamedTuple):
    name: str | None  # None for refills that were made at no water point
    refills: int
    litres: int


def refills_in(period: Period) -> QuerySet[Refill]:
    return period.narrow(Refill.objects.all(), zone="cycle__zone", at="at")


def by_water_point(period: Period) -> list[Drawn]:
    return _grouped(period, "water_point__name")


def by_truck(period: Period) -> list[Drawn]:
    return _grouped(period, "truck__plate")


def _grouped(period: Period, field: str) -> list[Drawn]:
    rows = refills_in(period).values_list(field).annotate(Count("pk"), Sum("litres"))
    drawn = [Drawn(name, count, round(litres)) for name, count, litres in rows]
    return sorted(drawn, key=lambda row: (row.name is None, row.name))
