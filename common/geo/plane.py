"""A local flat projection in metres around one place, for use with Shapely."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from common.geo.geometry import METRES_PER_DEGREE, Point, metres_per_degree_east


class Plane:
    def __init__(self, origin: Point) -> None:
        self.origin = np.array(origin[:2])
        self.scale = np.array([metres_per_degree_east(origin[1]), METRES_PER_DEGREE])

    def metres(self, places: ArrayLike) -> NDArray[np.float64]:
        return (np.asarray(places, dtype=float) - self.origin) * self.scale

    def degrees(self, points: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(points, dtype=float) / self.scale + self.origin

    def lines(self, geometries: Sequence[Sequence[Point]]) -> NDArray[np.object_]:
        return shapely.transform(lines_of(geometries), self.metres)

    def outline(self, geometries: Sequence[Sequence[Point]], margin: float) -> shapely.Polygon:
        """The convex hull of the lines, in metres, widened by `margin`."""
        everything = shapely.MultiLineString(list(self.lines(geometries)))
        return everything.convex_hull.buffer(margin, quad_segs=1)


def lines_of(geometries: Sequence[Sequence[Point]]) -> NDArray[np.object_]:
    if not geometries:
        return np.empty(0, dtype=object)
    owners = np.repeat(np.arange(len(geometries)), [len(line) for line in geometries])
    points = np.array([point for line in geometries for point in line], dtype=float)
    return np.asarray(shapely.linestrings(points, indices=owners))


def middles_of(geometries: Sequence[Sequence[Point]]) -> NDArray[np.float64]:
    """The (lon, lat) halfway along each line."""
    halfway = shapely.line_interpolate_point(lines_of(geometries), 0.5, normalized=True)
    return shapely.get_coordinates(halfway)
