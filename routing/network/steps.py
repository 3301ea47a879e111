"""A step: one link of a route. Stored as `[link, forward, serve]`."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

Way = tuple[int, bool]


class Step(NamedTuple):
    link: int
    forward: bool
    serve: bool = False

    @property
    def way(self) -> Way:
        """The link and its direction, whether sprayed or not."""
        return self.link, self.forward


def read_steps(stored: Iterable[Sequence[Any]]) -> list[Step]:
    return [Step(*step) for step in stored]


def sprays(steps: Iterable[Step]) -> list[Step]:
    return [step for step in steps if step.serve]


def links_sprayed(steps: Iterable[Step]) -> set[int]:
    return {step.link for step in steps if step.serve}


def common_start(one: Sequence[Step], other: Sequence[Step]) -> int:
    """How many leading steps two routes share."""
    differing = (n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(differing, min(len(one), len(other)))


def is_u_turn(before: Way, after: Way, opposite: int | None) -> bool:
    """Back along the link of `before`, or onto `opposite`, the other side of its street."""
    return after == (before[0], not before[1]) or after[0] == opposite
