"""A layer of points, as the rows of a table."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.gis.files import is_gis
from common.gis.reading import POINTS, as_geojson
from common.sniffing import opening
from common.tabular.headers import COORDINATES, Names
from common.tabular.rows import Cells
from routing.city.formats.geojson.document import read_features


def is_map(data: bytes) -> bool:
    return is_gis(data) or opening(data).startswith(b"{")


def point_rows(data: bytes, layer: str, names: Names) -> Iterator[Cells]:
    """A header and a row for each point. Its geometry takes the place of any such fields."""
    features, convert = read_features(as_geojson(data, [POINTS], layer=layer), "")
    points = [(each, point) for each in features for point in each.parts(POINTS)]
    if not points:
        raise BadInput(_("The file has no layer of %(kind)s.") % {"kind": _("points")})
    fields = [
        field
        for field in dict.fromkeys(field for each, _point in points for field in each.properties)
        if getattr(names.read(field)[0], "name", "") not in COORDINATES
    ]
    yield 0, ["lon", "lat", *fields]
    for each, point in points:
        yield each.number, [*convert(point), *map(each.text, fields)]
