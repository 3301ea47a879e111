"""Makes routes of what was loaded: the streets that each truck sprays, in its own order."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from django.utils.translation import gettext as _

from common.errors import BadInput
from common.geo.plane import Plane
from fleet.models import Truck
from routing.city.zones.scoring import sprayable
from routing.comparison.reading import SHAPES, STREETS, Given
from routing.comparison.street_names import StreetNames
from routing.dispatch.connecting import connect_sprays
from routing.dispatch.frozen_prefix import FrozenPrefix
from routing.dispatch.junctions import sprayed_across
from routing.network.map_matching import Drive, MapMatcher, TrackPoint
from routing.network.paths import shortest_path
from routing.network.steps import Step
from routing.network.streets import Network

# A link is on a line if it keeps this near, and runs along it for this share of its length.
ON_LINE_M, ALONG_SHARE = 20, 0.6
# With no sprayer signal, a truck is taken to spray up to this many times the spraying speed.
SPRAYING_PACE = 1.7


class PresentRoutes:
    def __init__(self, network: Network, owed: set[int]) -> None:
        self.network, self.owed = network, owed
        links = network.zone.links.current().defer("geometry")
        self.own = [x.pk for x in links if (x.demanded or sprayable(x)) and network.is_open(x.pk)]
        self.plane = Plane(next(iter(network.places.values())))
        self.unmatched: list[tuple[str, str]] = []  # what, and why

    def route(self, given: Given, label: str, truck: Truck) -> list[Step]:
        items, depot = given.trucks[label], self.network.depot_node(truck.depot)
        if given.kind not in (STREETS, SHAPES):
            steps = self._driven(items, depot)
        else:
            read = self._named if given.kind == STREETS else self._drawn
            steps = self._joined(self._in_turn(list(read(items)), depot), truck, depot)
        if any(step.serve for step in steps):
            return steps
        self.unmatched.append((label, _("It sprays none of the zone's streets.")))
        return []

    def _named(self, rows: list[list[str]]) -> Iterator[list[int]]:
        for cell, start, end in rows:
            for name in self._names.parts_of(cell):
                try:
                    yield self._names.links(name, start, end)
                except BadInput as refusal:
                    self.unmatched.append((name[:200], str(refusal)))

    def _drawn(self, shapes: list[dict[str, Any]]) -> Iterator[list[int]]:
        """A polygon holds its fixed demand. A line gives its links one by one, in order."""
        ids, lines = np.array(self.own, dtype=int), self._lines
        middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
        for drawn in shapes:
            shape: Any = shapely.transform(shapely.geometry.shape(drawn), self.plane.metres)
            if shape.area:
                yield sorted(self.owed.intersection(ids[shapely.contains(shape, middles)].tolist()))
                continue
            near = np.flatnonzero(shapely.contains(shape.buffer(ON_LINE_M), lines))
            ends = [shapely.get_point(lines[near], end) for end in (0, -1)]
            feet = [shapely.get_point(shapely.shortest_line(shape, end), 0) for end in ends]
            near = near[shapely.distance(*feet) >= ALONG_SHARE * shapely.distance(*ends)]
            order = np.argsort(shapely.line_locate_point(shape, middles[near]))
            yield from ([link] for link in ids[near[order]].tolist())

    def _in_turn(self, groups: list[list[int]], depot: int) -> list[Step]:
        """Group by group. Within one, the nearest link is next, as a driver would have it."""
        network, work = self.network, []
        here = self.plane.metres(network.places[depot])
        for group in groups:
            ways = [(link, on) for link in group for on in network.streets[link].directions()]
            tails = self.plane.metres(
                [network.places[network.tail(way)] for way in ways] or [(0, 0)]
            )
            links = np.array([link for link, _forward in ways])
            for _link in set(group):
                way = ways[int(np.linalg.norm(tails - here, axis=1).argmin())]
                tails[links == way[0]] = math.inf
                work.append(Step(*way, serve=True))
                here = self.plane.metres(network.places[network.head(way)])
        return work

    def _joined(self, work: list[Step], truck: Truck, depot: int) -> list[Step]:
        """With no water points, the driver is taken to find water somewhere on the way."""
        prefix = FrozenPrefix(truck.tank_litres if self.network.water_points else math.inf)
        connected = connect_sprays(self.network, prefix, work, depot, [], tank=truck.tank_litres)
        return connected.onward if connected else []

    def _driven(self, fixes: list[list[Any]], depot: int) -> list[Step]:
        """Gaps in the track, and the ways from and to the depot, are filled with the best paths."""
        network, fixes = self.network, sorted(fixes, key=lambda fix: fix[0])
        steps: list[Step] = []
        node = depot
        for drive in self._matcher.match([TrackPoint(*fix[:3]) for fix in fixes]):
            steps += shortest_path(network, node, (), network.tail(drive.ways[0])) or []
            steps += self._with_sprays(drive, [fixes[index] for index in drive.fixes], steps)
            node = network.head(drive.ways[-1])
        steps += shortest_path(network, node, (), depot) or []
        return sprayed_across(network, [], steps, math.inf, 0)

    def _with_sprays(
        self, drive: Drive, fixes: list[list[Any]], before: Sequence[Step]
    ) -> list[Step]:
        """By the sprayer's signal. With none, fixed demand counts when first driven slowly."""
        lengths = np.array([self.network.streets[link].length for link, _forward in drive.ways])
        ends, own = np.cumsum(lengths), set(self.own)
        signals = [
            (at, fix[3]) for at, fix in zip(drive.metres, fixes, strict=True) if fix[3] is not None
        ]
        if signals:
            wet = np.interp(ends - lengths / 2, *np.transpose(signals)) >= 0.5
            return [
                Step(*way, serve=bool(on) and way[0] in own)
                for way, on in zip(drive.ways, wet, strict=True)
            ]
        times = [fix[0] for fix in fixes]
        seconds = np.interp(ends, drive.metres, times) - np.interp(
            ends - lengths, drive.metres, times
        )
        slow = lengths * 3.6 <= seconds * SPRAYING_PACE * self.network.zone.spray_kmh
        left, steps = self.owed - {step.link for step in before if step.serve}, []
        for way, is_slow in zip(drive.ways, slow.tolist(), strict=True):
            steps.append(Step(*way, serve=is_slow and way[0] in left))
            left.difference_update([way[0]] if is_slow else [])
        return steps

    @cached_property
    def _names(self) -> StreetNames:
        return StreetNames(self.network, self.own)

    @cached_property
    def _matcher(self) -> MapMatcher:
        return MapMatcher(self.network)

    @cached_property
    def _lines(self) -> Any:
        return self.plane.lines([self.network.streets[link].shape.tolist() for link in self.own])
