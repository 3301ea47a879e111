"""A zone's streets in memory, for code that walks along them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import time
from typing import Any, NamedTuple

import numpy as np
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from common.db import id_list
from common.errors import BadInput
from common.geo.geometry import bearing_over, distance, offset
from fleet.models import Depot
from fleet.models.water import refill_seconds
from routing.models import Link, Zone
from routing.network.steps import PlannedRefill, Step, Way
from routing.road_classes import main_class

DEPOT_REACH_M = 300
STREET_FIELDS = (
    *("pk", "from_node", "to_node", "length", "oneway", "opposite_id", "geometry"),
    *("litres_per_metre", "reachable", "name", "road_class", "roundabout", "layer", "max_speed"),
    "width",
)
# A road's bearing is measured over this distance: past the kerb's rounding, but before a ramp
# curves.
SIGHT_METRES = 15


class Street(NamedTuple):
    id: int
    from_node: int
    to_node: int
    length: int
    oneway: bool
    opposite: int | None
    shape: NDArray[np.float64]  # rows of lon, lat
    litres_per_metre: float | None
    reachable: bool
    barred: bool  # to the zone's trucks, for good
    name: str
    road_class: str
    roundabout: bool
    layer: int
    max_speed: float | None
    width: float | None
    bearings: tuple[float, float]  # on which it leaves its first node, and its last

    @classmethod
    def of(cls, link: Any, *, barred: bool) -> "Street":
        """From a link, or a row with its `STREET_FIELDS`."""
        return cls(
            link.pk,
            link.from_node,
            link.to_node,
            link.length,
            link.oneway,
            link.opposite_id,
            np.array(link.geometry, dtype=float),
            link.litres_per_metre,
            link.reachable,
            barred,
            link.name,
            link.road_class,
            link.roundabout,
            link.layer,
            link.max_speed,
            link.width,
            (
                bearing_over(link.geometry, SIGHT_METRES),
                bearing_over(link.geometry[::-1], SIGHT_METRES),
            ),
        )

    @property
    def is_point(self) -> bool:
        """It joins two nodes at one place, so its bearings mean nothing."""
        return self.length <= 1

    def bearing_out(self, forward: bool) -> float:
        """The heading on which a truck enters it."""
        return self.bearings[not forward]

    def bearing_in(self, forward: bool) -> float:
        """The heading on which a truck reaches its far end."""
        return (self.bearings[forward] + 180) % 360

    def directions(self) -> tuple[bool, ...]:
        return (True,) if self.oneway else (True, False)


class Streets(dict[int, Street]):
    """Also knows the retired links under a route in force, which no new route may use."""

    def __missing__(self, link_id: int) -> Street:
        return Street.of(Link.objects.get(pk=link_id), barred=True)


@dataclass(frozen=True)
class StreetSet:
    """Enough to measure a route: its streets, without the ways between them."""

    zone: Zone
    streets: Streets

    @staticmethod
    def of(zone: Zone, links: Iterable[Any]) -> "StreetSet":
        """From links, or rows with their `STREET_FIELDS`."""
        return StreetSet(zone, Streets((link.pk, Street.of(link, barred=False)) for link in links))

    def metres(self, steps: Iterable[Step]) -> int:
        return sum(self.streets[step.link].length for step in steps)

    def water(self, link_id: int) -> float:
        """The litres that spraying the link takes."""
        street = self.streets[link_id]
        return street.length * (street.litres_per_metre or self.zone.litres_per_metre)

    def litres(self, steps: Iterable[Step]) -> float:
        return sum(self.water(step.link) for step in steps if step.wet)


def streets_under(zone: Zone, steps: Iterable[Step]) -> StreetSet:
    """Reads only the route's own links, where a zone's whole network takes far longer."""
    links = Link.objects.filter(pk__in=id_list({step.link for step in steps}))
    return StreetSet.of(zone, links.values_list(*STREET_FIELDS, named=True))


class Kerb(NamedTuple):
    """Where a truck stands to reach a place beside a street."""

    link: int
    zone: int | None  # of the link
    along: dict[bool, float]  # metres into the link, for each direction that has it on its side


class WaterStop(NamedTuple):
    """An open water point, as a route can use it."""

    point: int
    place: tuple[float, float]
    litres_per_minute: float
    kerb: Kerb

    @property
    def ways(self) -> list[Way]:
        return [(self.kerb.link, forward) for forward in self.kerb.along]

    def refill(self, forward: bool, litres: float | None = None) -> PlannedRefill:
        """With no `litres`, its amount and time are still to be worked out."""
        seconds = 0 if litres is None else round(refill_seconds(litres, self.litres_per_minute))
        along = self.kerb.along[forward]
        return PlannedRefill(self.point, *self.place, along, litres or 0, seconds)


@dataclass(frozen=True)
class Network(StreetSet):
    """A zone's streets with their turn rules, and the closures and water points of one moment."""

    leaving: dict[int, list[Way]]
    places: dict[int, tuple[float, float]]  # of each node
    banned_turns: frozenset[tuple[int, int, int]]  # link in, node, link out
    banned_paths: frozenset[tuple[int, ...]]
    path_beginnings: frozenset[tuple[int, ...]]
    depot_nodes: dict[tuple[float, float], int | None]
    # The banned U-turns in mid-block, by the link beyond. If that closes, a truck turns there.
    mid_block: dict[int, list[tuple[int, int, int]]]
    # Where a limit bans turns. A route that began at one would slip past it.
    limited_nodes: frozenset[int | None] = frozenset()
    closed: frozenset[int] = frozenset()
    # Of each link that must stay dry: when, or no periods for always.
    dry_hours: dict[int, list[tuple[time, time]]] = field(default_factory=dict)
    water_points: dict[int, WaterStop] = field(default_factory=dict)
    kerbs: dict[tuple[Any, ...], Kerb | None] = field(default_factory=dict)  # a cache
    turn_costs: dict[Any, dict[Any, int]] = field(default_factory=dict)  # a cache, by prices

    def always_dry(self, link_id: int) -> bool:
        return self.dry_hours.get(link_id) == []

    def can_refill(self, step: Step) -> bool:
        """Whether the step's water point is still open, and where the route has it."""
        stop = step.refill and self.water_points.get(step.refill.point)
        return bool(
            stop and step.refill and stop.place == step.refill.place and step.way in stop.ways
        )

    def is_open(self, link_id: int) -> bool:
        street = self.streets.get(link_id)
        return street is not None and not street.barred and link_id not in self.closed

    def allows(self, step: Step) -> bool:
        return self.is_open(step.link) and (step.forward or not self.streets[step.link].oneway)

    def tail(self, way: Way) -> int:
        """The node where the way starts."""
        street = self.streets[way[0]]
        return street.from_node if way[1] else street.to_node

    def head(self, way: Way) -> int:
        """The node where the way ends."""
        street = self.streets[way[0]]
        return street.to_node if way[1] else street.from_node

    def depot_node(self, depot: Depot) -> int:
        """The junction where the depot's trucks join the streets."""
        place = depot.lon, depot.lat
        if place not in self.depot_nodes:
            self.depot_nodes[place] = self._junction_near(place)
        if (node := self.depot_nodes[place]) is None:
            raise BadInput(
                _("Depot “%(name)s” is over %(metres)d m from any street that trucks can use.")
                % {"name": depot.name, "metres": DEPOT_REACH_M}
            )
        return node

    def _junction_near(self, place: tuple[float, float]) -> int | None:
        usable = [s for s in self.streets.values() if s.reachable and not s.barred]
        ends = {node for street in usable for node in (street.from_node, street.to_node)}
        away = {node: distance(place, self.places[node]) for node in ends}
        near = [
            (not _is_ground(street), metres, street.id)
            for street in usable
            if away[street.from_node] <= DEPOT_REACH_M + street.length
            if (metres := nearest_point(street, place).metres_away) <= DEPOT_REACH_M
        ]
        if not near:
            return None
        street = self.streets[min(near)[2]]
        nodes = street.from_node, street.to_node
        return min(nodes, key=lambda node: (node in self.limited_nodes, away[node]))


def _is_ground(street: Street) -> bool:
    return street.layer == 0 and main_class(street.road_class) != "motorway"


class NearestPoint(NamedTuple):
    metres_away: float
    bearing: float  # of the street there, as drawn
    along: float  # metres from the street's first node
    rightward: float  # metres that the place lies to the right of the street, as drawn


def nearest_point(street: Street, place: tuple[float, float]) -> NearestPoint:
    points = np.array([offset(place, point) for point in street.shape])
    starts, spans = points[:-1], np.diff(points, axis=0)
    shares = -(starts * spans).sum(axis=1) / np.maximum((spans**2).sum(axis=1), 1e-9)
    shares, lengths = shares.clip(0, 1), np.hypot(*spans.T)
    gaps = np.hypot(*(starts + shares[:, None] * spans).T)
    at = gaps.argmin()
    along = lengths[:at].sum() + shares[at] * lengths[at]
    rightward = (spans[at, 0] * starts[at, 1] - spans[at, 1] * starts[at, 0]) / max(
        lengths[at], 1e-9
    )
    heading = np.degrees(np.arctan2(*spans[at]))
    return NearestPoint(float(gaps[at]), float(heading), float(along), float(rightward))
