"""The layers of a GIS file, as GeoJSON."""

import json
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.gis.files import is_gis, lay_out
from common.gis.gdal import restricted_pyogrio
from common.isolated import run_isolated

POINTS, LINES, POLYGONS = "Point", "LineString", "Polygon"
# What GDAL adds to every KML feature.
KML_FIELDS = {"timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility"}
KML_FIELDS |= {"drawOrder", "icon", "snippet"}


def as_geojson(data: bytes, kinds: Sequence[str], *, layer: str = "", raw: bool = False) -> bytes:
    """The one layer that has such geometries. Any file that is no GIS file comes back as it is.

    The coordinates are turned into WGS-84, unless `raw` or the file names no system.
    """
    if not is_gis(data):
        return data
    layers = read_layers(data, kinds, raw=raw)
    if chosen := [name for name in layers if name.casefold() == layer.strip().casefold()]:
        return layers[chosen[0]]
    if len(layers) == 1 and not layer:
        return layers.popitem()[1]
    if not layers:
        words = {POINTS: _("points"), LINES: _("lines"), POLYGONS: _("polygons")}
        wanted = " / ".join(words[kind] for kind in kinds)
        raise BadInput(_("The file has no layer of %(kind)s.") % {"kind": wanted})
    names = ", ".join(layers)[:600]
    raise BadInput(_("Say which layer to use: %(names)s.") % {"names": names})


def read_layers(data: bytes, kinds: Sequence[str], *, raw: bool = False) -> dict[str, bytes]:
    with TemporaryDirectory(prefix="dustline-") as folder:
        return run_isolated(_layers, data, tuple(kinds), raw, Path(folder))


def _layers(data: bytes, kinds: Sequence[str], raw: bool, folder: Path) -> dict[str, bytes]:
    pyogrio, found = restricted_pyogrio(), dict[str, bytes]()
    try:
        with warnings.catch_warnings(action="ignore"):
            for stem, path in lay_out(data, folder):
                for name, stated in pyogrio.list_layers(path):
                    if not any(word in (stated or "") for word in (*kinds, "Unknown", "Coll")):
                        continue
                    meta, _ids, shapes, columns = pyogrio.raw.read(
                        path, layer=name, force_2d=True, datetime_as_string=True
                    )
                    if path.suffix == ".kml":
                        meta["fields"] = ["" if f in KML_FIELDS else f for f in meta["fields"]]
                    features = list(_features(meta, shapes, columns, raw))
                    if any(f'{kind}"' in each for each in features for kind in kinds):
                        label = stem or name
                        label += f" {len(found) + 1}" * (label in found)
                        found[label] = f'{{"features":[{",".join(features)}]}}'.encode()
    except (BadInput, MemoryError):
        raise
    except Exception:  # GDAL, ZIP and SQLite each have their own kinds.
        message = _("The file is damaged, or is no GeoPackage, KML or Shapefile in a ZIP.")
        raise BadInput(message) from None
    return found


def _features(meta: dict[str, Any], wkb: Any, columns: Any, raw: bool) -> Iterator[str]:
    import numpy as np
    import pyproj
    import shapely

    shapes = shapely.from_wkb(wkb, on_invalid="fix")
    # A GeoPackage with no system states one that is called undefined.
    if meta["crs"] and not raw and "undefined" not in meta["crs"][:40].lower():
        to_wgs84 = pyproj.Transformer.from_crs(meta["crs"], "EPSG:4326", always_xy=True)
        shapes = shapely.transform(shapes, lambda xy: np.column_stack(to_wgs84.transform(*xy.T)))
    for geometry, *values in zip(
        shapely.to_geojson(shapes), *(column.tolist() for column in columns), strict=True
    ):
        properties = {
            name: value
            for name, value in zip(meta["fields"], values, strict=True)
            if name and isinstance(value, str | int | float) and str(value) != "nan"
        }
        given = json.dumps(properties, ensure_ascii=False)
        yield f'{{"properties":{given},"geometry":{geometry or "null"}}}'
