from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError
from shapely.geometry import shape

from fleet.errors import BadInput
from fleet.models import Depot
from routing.models import Zone
from routing.streets.changes import changing_streets
from routing.zones.boundaries import as_geojson, read_boundary
from routing.zones.locality import local_settings
from routing.zones.membership import assign_links
from routing.zones.scoring import score_links


def create_zone(*, name: str, boundary: Any, depots: Iterable[Depot] = (), **settings: Any) -> Zone:
    """Add a zone. It takes the links inside that have no zone, and scores their fixed demand."""
    area = read_boundary(boundary)
    guesses = local_settings(area.centroid.x, area.centroid.y)
    zone = Zone(name=name, boundary=as_geojson(area), **guesses | settings)
    with changing_streets():
        try:
            zone.full_clean()
        except ValidationError as error:
            raise BadInput(f"{name[:100]}: {' '.join(error.messages)}") from error
        zone.save()
        zone.depots.set(depots)
        score_links(assign_links(area.bounds))
    return zone


def redraw_zone(*, zone: Zone, boundary: Any) -> None:
    """Links that stay in the zone keep their demand. Those that come or go are scored afresh."""
    area = read_boundary(boundary)
    with changing_streets():
        before = shape(Zone.objects.get(pk=zone.pk).boundary)
        zone.boundary = as_geojson(area)
        zone.save(update_fields=["boundary"])
        score_links(assign_links(area.envelope.union(before.envelope).bounds))


def release_links(*, zone_links: Iterable[int]) -> None:
    """After their zone is deleted, offer links to the zones that overlapped it."""
    with changing_streets():
        score_links({*zone_links, *assign_links()})
