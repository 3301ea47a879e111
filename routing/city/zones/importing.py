"""Zones from a GeoJSON or GIS file of polygons."""

from collections import defaultdict
from pathlib import Path

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.gis.reading import POLYGONS, as_geojson
from routing.city.formats.geojson.document import read_features
from routing.city.formats.geojson.fields import find_field
from routing.city.formats.unpacking import unpacked
from routing.city.streets import limits
from routing.city.zones.actions import Outcome, set_boundaries
from routing.city.zones.boundaries import area_of, merged

NAME_FIELDS = (
    *("name", "zone", "zonename", "district", "districtname", "area", "ward", "label"),
    *("名称", "片区", "片区名称", "区域", "街道"),
)
MOST_ZONES = 500


def import_zones(*, path: Path, name_field: str = "", system: str = "", layer: str = "") -> Outcome:
    """All or none. Polygons that share a name are one zone, and a known name is redrawn."""
    with unpacked(path) as (plain, file_format):
        limits.check_size(plain.stat().st_size, limits.ZONE_FILE_BYTES)
        if file_format not in ("geojson", "gis"):
            raise BadInput(_("Zones are read from polygons in GeoJSON or a GIS file."))
        polygons = as_geojson(plain.read_bytes(), [POLYGONS], layer=layer, raw=bool(system))
    features, convert = read_features(polygons, system)
    field = find_field(features, name_field, NAME_FIELDS)
    parts, spelled = defaultdict(list), dict[str, str]()
    for feature in features:
        if not feature.parts("Polygon"):
            continue
        if (area := area_of(feature, convert)).is_empty:
            raise feature.refusal(_("Its outline encloses no area."))
        name = feature.text(field) or _("Zone %(number)d") % {"number": feature.number}
        parts[spelled.setdefault(name.casefold(), name)].append(area)
        if len(parts) > MOST_ZONES:
            raise BadInput(_("The file has more than %(most)d zones.") % {"most": MOST_ZONES})
    if not parts:
        raise BadInput(_("The file has no polygons."))
    outcome = set_boundaries(areas={name: merged(areas) for name, areas in parts.items()})
    outcome.skipped = len(features) - sum(map(len, parts.values()))
    return outcome
