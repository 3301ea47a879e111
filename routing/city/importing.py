import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.gis.reading import LINES, as_geojson
from routing.city.formats.geojson.centrelines import read_centrelines
from routing.city.formats.geojson.fields import FieldMap
from routing.city.formats.osm.reading import read_osm
from routing.city.formats.unpacking import unpacked
from routing.city.streets import limits
from routing.city.streets.changes import changing_streets
from routing.city.streets.reachability import refresh_reachability
from routing.city.streets.report import ImportReport, report_on
from routing.city.streets.sections import build_sections
from routing.city.streets.source import LeftOut, Source
from routing.city.streets.storing import store_sections
from routing.city.streets.turns import banned_runs
from routing.city.zones.membership import assign_links
from routing.city.zones.scoring import score_links
from routing.models import Hydrant, Junction, Link

OnProgress = Callable[[str, float], None]  # the stage in words, and the share done


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pause garbage collection: an import makes millions of objects, and no reference cycles."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def import_streets(
    *,
    path: Path | str,
    on_progress: OnProgress | None = None,
    system: str = "",
    fields: FieldMap | None = None,
    replace: bool = False,
    layer: str = "",
) -> ImportReport:
    """Make the map match a file, wholly or not at all. Settings, edits and history are kept.

    `system`, `fields` and `layer` describe centrelines. Without `replace`, a file that lacks most
    of the streets that are sprayed now is taken for the wrong one.
    """
    progress = on_progress or (lambda stage, share: None)
    source = _read(Path(path), system, fields or FieldMap(), layer, progress)
    progress(_("Finding junctions and turns"), 0.35)
    sections = build_sections(source)
    banned, turn_restrictions = banned_runs(source, sections)
    progress(_("Saving the streets"), 0.55)
    with changing_streets():
        before = _kinds()
        stored = store_sections(sections, banned, replace=replace)
        recast = {pk for pk, kind in _kinds().items() if before.get(pk, kind) != kind}
        opened = refresh_reachability()
        score_links(opened | recast | assign_links())
        if source.hydrants is not None:
            Hydrant.objects.all().delete()
            Hydrant.objects.bulk_create(Hydrant(lon=lon, lat=lat) for lon, lat in source.hydrants)
        Junction.objects.all().delete()
        Junction.objects.bulk_create(
            Junction(
                lon=place[0],
                lat=place[1],
                side_roads=source.side_roads.get(place, []),
                mini_roundabout=place in source.mini_roundabouts,
            )
            for place in {*source.side_roads, *source.mini_roundabouts}
        )
        return report_on(source, stored, turn_restrictions)


def _kinds() -> dict[int, tuple[bool, bool]]:
    """Whether each link is a connector, and whether it is a tunnel. Neither is sprayed."""
    rows = Link.objects.current().values_list("pk", "connector", "layer")
    return {pk: (connector, layer < 0) for pk, connector, layer in rows}


def _read(path: Path, system: str, fields: FieldMap, layer: str, progress: OnProgress) -> Source:
    def heartbeat() -> None:
        progress(_("Reading the file"), 0.05)

    heartbeat()
    with unpacked(path) as (plain, file_format):
        if file_format in ("geojson", "gis"):
            limits.check_size(plain.stat().st_size, limits.GEOJSON_BYTES)
            lines = as_geojson(plain.read_bytes(), [LINES], layer=layer, raw=bool(system))
            source = read_centrelines(lines, system, fields)
        elif system.lower() not in ("", "wgs84"):
            raise BadInput(_("OpenStreetMap is always WGS-84. State no other coordinate system."))
        else:
            source = read_osm(plain, file_format, heartbeat)
    if not source.ways:
        counts = (f" {LeftOut(why).label}: {count}." for why, count in source.left_out.items())
        raise BadInput(_("The file has no street that a truck can drive.") + "".join(counts))
    return source
