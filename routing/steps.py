"""A step: one link of a route. Stored as `[link, forward, serve]`."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple


class Step(NamedTuple):
    link: int
    forward: bool
    serve: bool = False

    @property
    def way(self) -> tuple[int, bool]:
        """The link and its direction, whether sprayed or not."""
        return self.link, self.forward


def read_steps(stored: Iterable[Sequence[Any]]) -> list[Step]:
    return [Step(*step) for step in stored]


def sprays(steps: Iterable[Step]) -> list[Step]:
    return [step for step in steps if step.serve]
