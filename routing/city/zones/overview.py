from typing import Any

from django.db.models import Count, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from fleet.models import Truck
from routing.models import Link, Zone


def with_totals() -> QuerySet[Any]:
    """Zones with `sections`, `demanded_metres` and `truck_count`, in one query."""
    links = Link.objects.current().filter(zone=OuterRef("pk")).values("zone")
    trucks = Truck.objects.filter(depot__zones=OuterRef("pk"), status=Truck.Status.IN_SERVICE)
    return Zone.objects.annotate(
        sections=_total(links, Count("pk")),
        demanded_metres=_total(links.filter(demanded=True), Sum("length")),
        truck_count=_total(trucks.order_by().values("depot__zones"), Count("pk")),
    )


def _total(rows: QuerySet[Any, Any], aggregate: Count | Sum) -> Coalesce:
    return Coalesce(Subquery(rows.annotate(total=aggregate).values("total")), 0)
