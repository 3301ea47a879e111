"""When each street was last sprayed, by which truck and on what evidence."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Count, F, Q, QuerySet, Sum, Window
from django.db.models.functions import RowNumber

from dustline.desk.proof.period import Period
from dustline.desk.proof.work import passes_in
from routing.models import Link

PROPERTIES = (
    *("link_id", "street", "zone", "length_m", "fixed_demand"),
    *("passes", "last_sprayed", "truck", "evidence", "kmh", "too_fast"),
)


def covered_streets(period: Period) -> Iterator[tuple[list[Any], tuple[Any, ...]]]:
    """The geometry and `PROPERTIES` of every link that was sprayed or is in fixed demand."""
    passes = passes_in(period)
    ranked = passes.annotate(
        rank=Window(RowNumber(), partition_by="link", order_by=[F("at").desc(), F("pk").desc()]),
        times=Window(Count("pk"), partition_by="link"),
    )
    columns = "link", "times", "at", "truck__plate", "evidence", "kmh", "too_fast"
    latest = {
        link: (times, period.local(at), *facts)
        for link, times, at, *facts in ranked.filter(rank=1).values_list(*columns)
    }
    links = Link.objects.filter(_demanded(period) | Q(pk__in=passes.values("link")))
    fields = ("geometry", "pk", "name", "zone__name", "length", "demanded")
    for geometry, link, *facts in links.order_by("name", "pk").values_list(*fields):
        yield geometry, (link, *facts, *latest.get(link, (0, *[None] * 5)))


def coverage_geojson(period: Period) -> dict[str, Any]:
    features = []
    for geometry, values in covered_streets(period):
        properties = dict(zip(PROPERTIES, values, strict=True))
        if at := properties["last_sprayed"]:
            properties["last_sprayed"] = at.isoformat(timespec="seconds")
        line = {"type": "LineString", "coordinates": geometry}
        features.append({"type": "Feature", "geometry": line, "properties": properties})
    return {"type": "FeatureCollection", "features": features}


def percent_covered(period: Period) -> float | None:
    """The share of the current fixed demand, by length, that was sprayed in the period."""
    demanded = Link.objects.filter(_demanded(period))
    if not (whole := _length(demanded)):
        return None
    return round(100 * _length(demanded.filter(pk__in=passes_in(period).values("link"))) / whole, 1)


def _demanded(period: Period) -> Q:
    zones = period.zone_ids
    return Q(demanded=True) & (Q(zone__isnull=False) if zones is None else Q(zone__in=zones))


def _length(links: QuerySet[Link]) -> int:
    return links.aggregate(metres=Sum("length"))["metres"] or 0
