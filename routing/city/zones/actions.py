"""Add, redraw, delete and list zones."""

from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any

import shapely
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Count, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from common.errors import BadInput, Conflict
from fleet.models import Depot, Truck
from routing.city.streets.changes import changing_streets
from routing.city.zones.boundaries import as_geojson, read_boundary
from routing.city.zones.local_defaults import local_settings
from routing.city.zones.membership import assign_links, check_has_streets
from routing.city.zones.scoring import SETTINGS, apply_scoring, score_links
from routing.events import announce_zone, queue_review
from routing.locks import lock_zone
from routing.models import Cycle, Link, Zone


@dataclass
class Outcome:
    added: list[str] = field(default_factory=list)
    redrawn: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    skipped: int = 0  # features that are not polygons

    def __str__(self) -> str:
        counts = {name: len(getattr(self, name)) for name in ("added", "redrawn", "unchanged")}
        text = _("Zones added: %(added)d. Redrawn: %(redrawn)d. Unchanged: %(unchanged)d.") % counts
        if self.skipped:
            text += " " + _("Features that are not polygons, left out: %d.") % self.skipped
        return text


def create_zone(*, name: str, boundary: Any, depots: Iterable[Depot] = (), **settings: Any) -> Zone:
    """Add a zone. It takes the links inside that have no zone, and scores their fixed demand."""
    area = read_boundary(boundary)
    with changing_streets():
        check_has_streets(name, area, new=True)
        zone = _add(name, area, depots, settings)
        score_links(assign_links(area.bounds))
    return zone


def save_zone(*, zone: Zone) -> None:
    """Save a validated zone. Links that its boundary brings in are scored; the rest are left."""
    with changing_streets():
        before = Zone.objects.filter(pk=zone.pk).values_list("boundary", flat=True).first()
        zone.save()
        if before != zone.boundary:
            areas = [shape(boundary) for boundary in (before, zone.boundary) if boundary]
            score_links(assign_links(shapely.GeometryCollection(areas).bounds))


@transaction.atomic
def change_zone(*, zone: Zone, depots: Iterable[Depot] | None = None, **settings: Any) -> Zone:
    """Change the validated settings that are given, all or none.

    New weights or a new cut-off score the zone's fixed demand again.
    """
    if "boundary" in settings and settings["boundary"] != zone.boundary:
        settings["boundary"] = as_geojson(read_boundary(settings["boundary"]))
    changed = {name: value for name, value in settings.items() if value != getattr(zone, name)}
    # Streets are cached by the zone's stamp, so their lock is taken only if they change.
    with changing_streets() if changed.keys() & {"boundary", *SETTINGS} else nullcontext():
        lock_zone(zone.pk)
        zone.refresh_from_db()
        vars(zone).update(changed)
        if "boundary" in changed:
            check_idle(zone)
            check_has_streets(zone.name, shape(zone.boundary))
            save_zone(zone=zone)
        zone.save(update_fields=changed)
        if changed.keys() & SETTINGS:
            apply_scoring(zone=zone)
    if depots is not None:
        zone.depots.set(depots)
    queue_review(zone.pk)
    announce_zone(zone.pk)
    return zone


def set_boundaries(
    *, areas: Mapping[str, BaseGeometry], depots: Mapping[str, list[Depot]] | None = None
) -> Outcome:
    """Add or redraw zones by name. A new one gets the depots given, or else those inside it.

    Links that stay in their zone keep their demand. Those that move are scored afresh.
    """
    outcome = Outcome()
    with changing_streets():
        known = {zone.name: zone for zone in Zone.objects.all()}
        # Of a city's districts, some may well lie beyond its map.
        check_has_streets(next(iter(areas), ""), shapely.union_all(list(areas.values())), new=True)
        for name, area in areas.items():
            if not (zone := known.get(name)):
                zone = _add(name, area, depots_inside(area), {})
                outcome.added.append(name)
            elif shape(zone.boundary).equals(area):
                outcome.unchanged.append(name)
            else:
                check_idle(zone)
                check_has_streets(name, area)
                Zone.objects.filter(pk=zone.pk).update(boundary=as_geojson(area))
                outcome.redrawn.append(name)
            if depots:
                zone.depots.set(depots[name])
        score_links(assign_links())
    return outcome


def delete_zones(*, zones: Iterable[Zone]) -> None:
    """Their links go to any zones that overlapped them, and are otherwise no longer sprayed."""
    with changing_streets():
        for zone in zones:
            zone.links.update(zone=None, demanded=False)
            zone.delete()
        score_links(assign_links())


def check_idle(zone: Zone) -> None:
    if Cycle.objects.filter(zone=zone, ended_at=None).exists():
        raise Conflict(
            _("%(zone)s has a cycle under way. End it before the boundary changes.")
            % {"zone": zone.name}
        )


def depots_inside(area: BaseGeometry) -> list[Depot]:
    depots = Depot.objects.all()
    return [depot for depot in depots if shapely.intersects_xy(area, depot.lon, depot.lat)]


def _add(name: str, area: BaseGeometry, depots: Iterable[Depot], settings: dict[str, Any]) -> Zone:
    guesses = local_settings(area.centroid.x, area.centroid.y)
    zone = Zone(name=name, boundary=as_geojson(area), **guesses | settings)
    try:
        zone.full_clean()
    except ValidationError as error:
        raise BadInput(f"{name[:100]}: {' '.join(error.messages)}") from error
    zone.save()
    zone.depots.set(depots)
    return zone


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
