"""A supervisor's wishes for one solve."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Options:
    leave_alone: tuple[int, ...] = ()  # truck ids
    window_minutes: int | None = None
    hotspots_first: bool = False
    joining: tuple[int, ...] = ()  # truck ids
    afresh: bool = False  # with no regard for the standing routes
    # Changes by hand, of this plan and those that it is based on: pairs of a link and a truck.
    given: tuple[tuple[int, int], ...] = ()
    ties: tuple[tuple[int, int | None], ...] = ()  # with no truck, the tie is undone
    based_on: int | None = None  # the plan whose routes it starts from
    undo_to: int | None = None  # the plan that undoing it brings back

    @classmethod
    def read(cls, stored: dict[str, Any]) -> "Options":
        values: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in stored.items()
        }
        return cls(**values)

    def stored(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value}
