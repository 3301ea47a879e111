"""What a search returns, and what it reports on the way."""

from dataclasses import dataclass
from typing import Any, Literal

from solver.formats.instance import Id


@dataclass(frozen=True, slots=True)
class Step:
    link: Id
    forward: bool
    serve: bool


@dataclass(frozen=True, slots=True)
class Refill:
    point: Id
    after: int  # the number of steps driven before it


@dataclass(frozen=True, slots=True)
class Route:
    """A truck's whole walk, from its start or its depot to its depot."""

    truck: Id
    depot: Id
    steps: tuple[Step, ...]
    distance: float  # with turns, switches and empty links at their prices
    water: float  # sprayed
    finish: float  # the second at which the truck is home
    lateness: float  # the sum of squared minutes
    refills: tuple[Refill, ...] = ()
    metres: float = 0  # truly driven


@dataclass(frozen=True, slots=True)
class Unserved:
    link: Id
    reason: Literal["unreachable", "no water", "no time", "skipped"]


@dataclass(frozen=True, slots=True)
class Progress:
    """The best objective after `seconds` of search, which is `fraction` of its budget."""

    fraction: float
    objective: float
    seconds: float
    iterations: int


@dataclass(frozen=True, slots=True)
class Solution:
    objective: float
    routes: tuple[Route, ...]
    unserved: tuple[Unserved, ...]
    imbalance: float = 0  # seconds between the first and the last finish
    balanced: bool = True  # false only if a hard `max_imbalance` is missed
    iterations: int = 0
    setup_seconds: float = 0
    search_seconds: float = 0
    history: tuple[Progress, ...] = ()
    lower_bound: float | None = None

    @property
    def distance(self) -> float:
        return sum(route.distance for route in self.routes)

    @property
    def metres(self) -> float:
        return sum(route.metres for route in self.routes)

    def to_dict(self) -> dict[str, Any]:
        """The `dustline-solution/1` document. It holds no timings, so equal plans compare equal."""
        return {
            "format": "dustline-solution/1",
            "objective": round(self.objective, 3),
            "distance": self.distance,
            "metres": self.metres,
            "imbalance": round(self.imbalance, 3),
            "balanced": self.balanced,
            "routes": [
                {
                    "truck": route.truck,
                    "depot": route.depot,
                    "steps": [
                        {"link": step.link, "forward": step.forward, "serve": step.serve}
                        for step in route.steps
                    ],
                    "refills": [{"point": r.point, "after": r.after} for r in route.refills],
                }
                for route in self.routes
            ],
            "unserved": [{"link": each.link, "reason": each.reason} for each in self.unserved],
        } | ({} if self.lower_bound is None else {"lower_bound": self.lower_bound})
