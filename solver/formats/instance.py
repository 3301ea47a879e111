"""The problem as the user states it: streets, trucks and prices. docs/solver.md has the format."""

from dataclasses import dataclass, field

Id = int | str

MAX_DEMANDED_LINKS = 6_000
MAX_LINKS = 500_000
MAX_TRUCKS = 1_000
MAX_DEPOTS = 200


class InstanceError(ValueError):
    """An instance cannot be used. The message is one line that names the cause."""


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

    @property
    def demanded(self) -> list[Link]:
        return [link for link in self.links if link.demand > 0]

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {len(self.demanded)} of {len(self.links)} links demanded>"
