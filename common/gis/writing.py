"""GeoJSON as a GeoPackage or as KML."""

import html
import json
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from common.gis.gdal import restricted_pyogrio
from common.isolated import run_isolated

CONTENT_TYPES = {
    "geojson": "application/geo+json",
    "gpkg": "application/geopackage+sqlite3",
    "kml": "application/vnd.google-earth.kml+xml",
}
LAYERS = {"LineString": "lines", "Point": "points"}


def from_geojson(collection: dict[str, Any], suffix: str) -> bytes:
    """With a layer for the lines, and one for any points."""
    text = json.dumps(collection, ensure_ascii=False)
    if suffix == "geojson":
        return text.encode()
    with TemporaryDirectory(prefix="dustline-") as folder:
        run_isolated(_write, text, path := Path(folder) / f"dustline.{suffix}")
        return path.read_bytes()


def _write(text: str, path: Path) -> None:
    from shapely.geometry import shape

    pyogrio, kml = restricted_pyogrio(), path.suffix == ".kml"
    by_kind: dict[str, list[Any]] = defaultdict(list, LineString=[])
    for feature in json.loads(text)["features"]:
        # KML is one layer, since its driver cannot add another.
        by_kind["LineString" if kml else feature["geometry"]["type"]].append(feature)
    for kind, features in by_kind.items():
        names = list(dict.fromkeys(name for each in features for name in each["properties"]))
        columns = [[each["properties"].get(name) for each in features] for name in names]
        pyogrio.raw.write(
            path,
            _column([shape(each["geometry"]).wkb for each in features], kml),
            [_column(values, kml) for values in columns],
            names,
            field_mask=[_column([value is None for value in values], kml) for values in columns],
            layer="dustline" if kml else LAYERS[kind],
            driver="LIBKML" if kml else "GPKG",
            geometry_type="Unknown" if kml else kind,
            crs="EPSG:4326",
        )


def _column(values: list[Any], kml: bool) -> Any:
    import numpy as np

    given = [value for value in values if value is not None]
    if given and all(isinstance(value, int | float) for value in given):
        return np.array([type(given[0])() if value is None else value for value in values])

    def cell(value: Any) -> Any:
        if isinstance(value, list | dict):
            value = json.dumps(value, ensure_ascii=False)
        # Google Earth shows a value as HTML.
        return html.escape(value, quote=False) if kml and isinstance(value, str) else value

    return np.array(list(map(cell, values)), dtype=object)
