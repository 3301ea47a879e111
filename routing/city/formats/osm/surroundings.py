"""What lies across or beside the roads that are kept: walls, and roads that were left out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from common.geo.geometry import bearing_over, distance
from routing.city.formats.osm import access, tags
from routing.city.streets.source import Source, Traffic
from routing.road_classes import DRIVABLE

# What a driver takes for a road.
SEEN_AS_ROADS = {*DRIVABLE, "road", "service", "track", "busway"}
SIGHT_METRES, SIGHT_NODES = 15, 4


@dataclass
class Surroundings:
    walls: list[list[int]] = field(default_factory=list)
    roads: list[tuple[list[int], Traffic]] = field(default_factory=list)

    def add(self, nodes: list[int], way: access.Tags) -> None:
        if way.get("highway") in SEEN_AS_ROADS and way.get("area") != "yes":
            self.roads.append((nodes, tags.traffic_of(way)))
        elif "barrier" in way and "highway" not in way and access.is_wall(way):
            self.walls.append(nodes)

    def walled(self, on_roads: set[int]) -> set[int]:
        """Where a wall meets a road. One that is drawn along a road does not block it."""
        found = set()
        for nodes in self.walls:
            along = {n for pair in pairwise(nodes) if on_roads.issuperset(pair) for n in pair}
            found |= on_roads.intersection(nodes) - along
        return found

    def arms(self, on_roads: set[int]) -> Iterator[tuple[list[int], bool]]:
        """The first nodes of each from a road's node outward, and whether it leads that way."""
        for nodes, traffic in self.roads:
            for line, barred in (nodes, Traffic.AGAINST), (nodes[::-1], Traffic.ALONG):
                for at, node in enumerate(line[:-1]):
                    if node in on_roads:
                        yield line[at : at + SIGHT_NODES], traffic != barred


def note_side_roads(source: Source, arms: list[tuple[list[int], bool]]) -> None:
    for nodes, is_exit in arms:
        points = [source.places[node] for node in nodes if node in source.places]
        if is_exit and nodes[0] in source.places and distance(points[0], points[-1]) > 1:
            source.side_roads[points[0]].append(round(bearing_over(points, SIGHT_METRES)))
