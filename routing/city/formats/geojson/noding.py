"""Close the small gaps that hand-drawn centrelines leave at junctions.

Lines meet where they share a point, or where one ends within a metre of another. Lines that
cross with no point in common do not meet: that is how a bridge is drawn.
"""

from collections import Counter, defaultdict

import numpy as np
import shapely
from scipy.spatial import KDTree

from common.geo.plane import Plane
from routing.city.streets.source import Place

GAP_METRES = 1


def close_gaps(lines: list[list[Place]]) -> None:
    plane = Plane(lines[0][0])
    _merge_ends(lines, plane)
    _join_ends_to_sides(lines, plane)


def _merge_ends(lines: list[list[Place]], plane: Plane) -> None:
    uses = Counter(line[end] for line in lines for end in (0, -1))
    ends = sorted(uses, key=lambda place: (-uses[place], place))
    points = plane.metres(ends)
    # Only the nearest few neighbours are asked for, or a heap of points would take quadratic time.
    _metres, neighbours = KDTree(points).query(points, k=6, distance_upper_bound=GAP_METRES)
    moved: dict[Place, Place] = {}
    for end, first in zip(ends, neighbours.min(axis=1), strict=True):
        moved[end] = moved.get(ends[first], end)
    for line in lines:
        line[:] = [moved.get(place, place) for place in line]


def _join_ends_to_sides(lines: list[list[Place]], plane: Plane) -> None:
    owners = defaultdict(set)
    for index, line in enumerate(lines):
        for place in line:
            owners[place].add(index)
    # Where two lines end together above a third, they are a bridge drawn in two parts.
    loose = sorted({line[end] for line in lines for end in (0, -1) if len(owners[line[end]]) == 1})
    if not loose:
        return
    flat, points = plane.lines(lines), np.asarray(shapely.points(plane.metres(loose)))
    added = defaultdict(list)
    for end, index in shapely.STRtree(flat).query(points, "dwithin", GAP_METRES).T:
        if index not in owners[loose[end]]:
            added[index].append((flat[index].project(points[end]), loose[end]))
    for index, extra in added.items():
        steps = np.linalg.norm(np.diff(plane.metres(lines[index]), axis=0), axis=1)
        ends = np.cumsum(steps)[:-1]
        for along, place in sorted(extra, reverse=True):
            lines[index].insert(int(np.searchsorted(ends, along)) + 1, place)
