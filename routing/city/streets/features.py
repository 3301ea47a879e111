"""Streets for a map to draw."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from django.db.models import Count, Max, Min, QuerySet

from routing.models import Link
from routing.road_classes import MAIN_CLASSES, main_class

MOST_FEATURES = 6000


def streets_geojson(
    *, west: float, south: float, east: float, north: float, extra: Sequence[str] = ()
) -> dict[str, Any]:
    """The links in a box, with `extra` fields. `thinned` says that quiet ones were left out."""
    links, thinned = _busiest(Link.objects.current().touching(west, south, east, north))
    return {"type": "FeatureCollection", "features": features_of(links, extra), "thinned": thinned}


def features_of(links: QuerySet[Link], extra: Sequence[str] = ()) -> list[dict[str, Any]]:
    rows = links.values("geometry", "id", "name", "road_class", "oneway", *extra)
    return [
        {
            "type": "Feature",
            "geometry": {"type": "LineString", "coordinates": row.pop("geometry")},
            "properties": row,
        }
        for row in map(dict, rows)
    ]


def extent_of(links: QuerySet[Link]) -> list[float] | None:
    """West, south, east and north; None if there are no links."""
    box = links.aggregate(w=Min("west"), s=Min("south"), e=Max("east"), n=Max("north"))
    return None if box["w"] is None else [box[side] for side in "wsen"]


def _busiest(links: QuerySet[Link]) -> tuple[QuerySet[Link], bool]:
    counts = dict(links.values_list("road_class").annotate(Count("pk")))
    if sum(counts.values()) <= MOST_FEATURES:
        return links, False
    totals: Counter[str] = Counter()
    for road_class, count in counts.items():
        totals[main_class(road_class)] += count
    # Whole road classes are shown, busiest first. Part of one only fills a nearly empty map.
    shown, total = set(), 0
    for name in MAIN_CLASSES:
        if total + totals[name] > MOST_FEATURES and total > MOST_FEATURES / 4:
            break
        shown.add(name)
        total += totals[name]
    links = links.filter(road_class__in=[name for name in counts if main_class(name) in shown])
    return links.order_by("-length")[:MOST_FEATURES], True
