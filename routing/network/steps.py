"""A step: one link of a route.

Stored as `[link, forward, serve]`, and then any refill, or `null, true` if the sprayer stays on.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

Way = tuple[int, bool]


class PlannedRefill(NamedTuple):
    """A stop for water during a step. Water is counted as if the step were sprayed first."""

    point: int
    lon: float
    lat: float
    along: float  # metres from the start of the step
    litres: float = 0
    seconds: float = 0

    @property
    def place(self) -> tuple[float, float]:
        return self.lon, self.lat


class Step(tuple[Any, ...]):
    """Like a named tuple, but with no items that it does not need, so it is stored as it is."""

    __slots__ = ()

    def __new__(
        cls,
        link: int,
        forward: bool,
        serve: bool = False,
        refill: PlannedRefill | None = None,
        stays_on: bool = False,
    ) -> "Step":
        rest = (refill,) if refill else (None, True) if stays_on else ()
        return super().__new__(cls, (link, forward, serve, *rest))

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    @property
    def link(self) -> int:
        return self[0]

    @property
    def forward(self) -> bool:
        return self[1]

    @property
    def serve(self) -> bool:
        return self[2]

    @property
    def refill(self) -> PlannedRefill | None:
        return self[3] if len(self) > 3 else None

    @property
    def stays_on(self) -> bool:
        """It crosses a junction beside a spray with the sprayer on, which makes no pass."""
        return len(self) > 4

    @property
    def wet(self) -> bool:
        """The sprayer is on."""
        return self[2] or len(self) > 4

    def with_refill(self, refill: PlannedRefill | None) -> "Step":
        return Step(self[0], self[1], self[2], refill, self.stays_on)

    @property
    def way(self) -> Way:
        """The link and its direction, whether sprayed or not."""
        return self[0], self[1]


def read_steps(stored: Iterable[Sequence[Any]]) -> list[Step]:
    return [
        Step(
            link, forward, serve, PlannedRefill(*rest[0]) if len(rest) == 1 else None, len(rest) > 1
        )
        for link, forward, serve, *rest in stored
    ]


def sprays(steps: Iterable[Step]) -> list[Step]:
    """A truck's work: what it sprays, without the refills on the way."""
    return [step.with_refill(None) for step in steps if step.serve]


def refills_in(steps: Iterable[Step]) -> list[PlannedRefill]:
    return [step.refill for step in steps if step.refill]


def links_sprayed(steps: Iterable[Step]) -> set[int]:
    return {step.link for step in steps if step.serve}


def common_start(one: Sequence[Step], other: Sequence[Step]) -> int:
    """How many leading steps two routes share, wherever they refill."""
    differing = (n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a[:3] != b[:3])
    return next(differing, min(len(one), len(other)))


def is_u_turn(before: Way, after: Way, opposite: int | None) -> bool:
    """Back along the link of `before`, or onto `opposite`, the other side of its street."""
    return after == (before[0], not before[1]) or after[0] == opposite


def same_way(one: Sequence[Step], other: Sequence[Step]) -> bool:
    """Whether a driver would see no difference. The litres of a refill are only an estimate."""

    def outline(steps: Sequence[Step]) -> list[tuple[Any, ...]]:
        return [(*step[:3], step.refill and step.refill.point) for step in steps]

    return outline(one) == outline(other)
