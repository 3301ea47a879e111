"""A supervisor's wishes for one solve."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Options:
    leave_alone: tuple[int, ...] = ()  # truck ids
    window_minutes: int | None = None
    hotspots_first: bool = False
    joining: tuple[int, ...] = ()  # truck ids

    @classmethod
    def read(cls, stored: dict[str, Any]) -> "Options":
        values: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in stored.items()
        }
        return cls(**values)

    def stored(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value}
