"""Match redrawn sections to the old links that they lie on, and carry the settings over."""

from collections import defaultdict
from statistics import median
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from common.geo.plane import Plane
from routing.city.streets.sections import Section
from routing.city.streets.source import Limits
from routing.models import Link

SAMPLES = np.linspace(0.05, 0.95, 9)
NEAR_METRES = 12
PARALLEL_COSINE = 0.8
SETTINGS = ("zone_id", "demanded", "litres_per_metre", "passes_a_day", "tied_to_id")
CLOSURE = ("closed_from", "closed_until", "closed_reason")
DRY_BAN = ("stay_dry", "dry_hours", "dry_reason")


class Overlap(NamedTuple):
    link: Link
    samples: int
    same_direction: bool
    metres_apart: float


def overlaps(sections: list[Section], links: list[Link]) -> dict[Section, list[Overlap]]:
    """For each section that lies mostly on `links`, those links, the most shared first."""
    if not sections or not links:
        return {}
    plane = Plane(sections[0].points[0])
    new = np.repeat(plane.lines([section.points for section in sections]), len(SAMPLES))
    old = plane.lines([link.geometry for link in links])
    along = shapely.length(new) * np.tile(SAMPLES, len(sections))
    points = shapely.line_interpolate_point(new, along)
    (sample, nearest), apart = shapely.STRtree(old).query_nearest(
        points, max_distance=NEAR_METRES, return_distance=True, all_matches=False
    )
    old_along = shapely.line_locate_point(old[nearest], points[sample])
    cosines = np.sum(_heading(new[sample], along[sample]) * _heading(old[nearest], old_along), 1)
    # A point past a line's end is on that street's continuation, not on the line.
    beside = (old_along > 0) & (old_along < shapely.length(old[nearest]))

    hits = defaultdict(list)
    for hit in np.flatnonzero(beside & (np.abs(cosines) > PARALLEL_COSINE)):
        hits[sample[hit] // len(SAMPLES), nearest[hit]].append(hit)
    found = defaultdict(list)
    for (section, link), shared in hits.items():
        found[sections[section]].append(
            Overlap(links[link], len(shared), cosines[shared].sum() > 0, median(apart[shared]))
        )
    return {
        section: sorted(parts, key=lambda part: -part.samples)
        for section, parts in found.items()
        if sum(part.samples for part in parts) > len(SAMPLES) / 3
    }


def inherit(link: Link, earlier: list[Link]) -> None:
    """Take the first one's settings, and any closure, ban or edited limit of the others."""
    main = earlier[0]
    for name in SETTINGS:
        setattr(link, name, getattr(main, name))
    closed = max(earlier, key=lambda old: old.closed_until.timestamp() if old.closed_until else 0)
    dry = max(earlier, key=lambda old: (old.always_dry, old.stay_dry))
    for names, old in ((CLOSURE, closed), (DRY_BAN, dry)):
        for name in names:
            setattr(link, name, getattr(old, name))
    link.edited = [name for name in main.edited if name != "traffic"]
    for name in link.edited:
        setattr(link, name, getattr(main, name))
    for old in earlier[1:]:
        for name in {"no_trucks", *Limits._fields}.intersection(old.edited):
            if limit := getattr(old, name):
                setattr(link, name, min(limit, getattr(link, name) or limit))
                link.edited = sorted({*link.edited, name})


def _heading(lines: NDArray[np.object_], along: NDArray[np.float64]) -> NDArray[np.float64]:
    behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(along + step, 0)))
        for step in (-1, 1)
    )
    vectors = ahead - behind
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-9)
