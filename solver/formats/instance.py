"""The problem as the user states it: streets, trucks and prices. docs/solver.md has the format."""

from dataclasses import dataclass, field

Id = int | str

MAX_DEMANDED_LINKS = 6_000
MAX_LINKS = 500_000
MAX_TRUCKS = 1_000
MAX_DEPOTS = 200
MAX_WATER_POINTS = 500


class InstanceError(ValueError):
    """An instance cannot be used. The message is one line that names the cause."""


class InstanceWarning(UserWarning):
    """An instance holds something that is ignored, such as a field that is not known."""


@dataclass(frozen=True, slots=True)
class Link:
    id: Id
    tail: Id
    head: Id
    length: int
    oneway: bool = False
    demand: float = 0
    window: tuple[float, float] | None = None
    opposite: Id | None = None
    priority: float = 0
    empty_cost: int | None = None
    spray_seconds: float | None = None
    skip_cost: float | None = None
    assignment_costs: tuple[float, ...] = ()  # in the order of the trucks

    @property
    def deadhead_cost(self) -> int:
        """The metres that it counts for when driven without spraying."""
        return self.length if self.empty_cost is None else self.empty_cost


@dataclass(frozen=True, slots=True)
class WaterPoint:
    """At a node, or at the end of a link: driven either way, unless `forward` says which."""

    id: Id
    node: Id | None = None
    link: Id | None = None
    forward: bool | None = None
    seconds: float = 0
    cost: float = 0


@dataclass(frozen=True, slots=True)
class Start:
    """A truck on the road is at the end of this link, driven in this direction."""

    link: Id
    forward: bool


@dataclass(frozen=True, slots=True)
class Truck:
    id: Id
    capacity: float
    depot: Id | None = None
    start: Start | None = None
    ready: float = 0
    planned: tuple[Id, ...] = ()
    water: float | None = None
    shift_end: float | None = None

    @property
    def first_water(self) -> float:
        """What it holds at the start."""
        return self.capacity if self.water is None else self.water


@dataclass(frozen=True, slots=True, repr=False)
class Instance:
    """Made by `parse_instance` or `read_instance`, which check it."""

    name: str
    links: tuple[Link, ...]
    depots: tuple[Id, ...]
    trucks: tuple[Truck, ...]
    service_speed: float = 10
    travel_speed: float = 30
    max_imbalance: float | None = None
    imbalance_cost: float | None = None
    lateness_weight: float = 0
    u_turn_cost: int = 0
    reassign_cost: float = 0
    truck_cost: float = 0
    banned_turns: frozenset[tuple[Id, Id, Id]] = frozenset()
    banned_paths: frozenset[tuple[Id, ...]] = frozenset()
    positions: dict[Id, tuple[float, float]] = field(default_factory=dict)
    # The benchmark files have as many trucks as are wanted, and may charge extra for service.
    open_fleet_capacity: float | None = None
    service_surcharge: float = 0
    open_fleet_shift_end: float | None = None
    water_points: tuple[WaterPoint, ...] = ()
    end_full: bool = False
    turn_costs: dict[tuple[Id, Id, Id], int] = field(default_factory=dict)
    switch_cost: int = 0

    @property
    def demanded(self) -> list[Link]:
        return [link for link in self.links if link.demand > 0]

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {len(self.demanded)} of {len(self.links)} links demanded>"
