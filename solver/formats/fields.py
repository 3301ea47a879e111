"""Typed access to a JSON object, with errors that say which field is wrong and how."""

import reprlib
import warnings
from collections.abc import Iterable
from typing import Any

from solver.formats.instance import Id, InstanceError, InstanceWarning

LARGEST_NUMBER = 1e12
MOST_WARNINGS = 20


def is_id(value: object) -> bool:
    return isinstance(value, int | str) and not isinstance(value, bool)


def is_number(value: Any, least: float = -LARGEST_NUMBER, most: float = LARGEST_NUMBER) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and least <= value <= most


def shown(value: object) -> str:
    """A value as it appears in a message: short, and on one line."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge number"
    return reprlib.repr(value)


def warn_of_unknown(names: Iterable[str]) -> None:
    """One warning for each name, however often it occurs."""
    for name in list(dict.fromkeys(names))[:MOST_WARNINGS]:
        warnings.warn(f"{name} is not known to this version, and is ignored", InstanceWarning, 3)


class Fields:
    """A field that is null counts as absent."""

    def __init__(self, document: object, owner: str) -> None:
        if not isinstance(document, dict):
            raise InstanceError(f"{owner} must be a JSON object, not {shown(document)}")
        self.document = document
        self.owner = owner

    def has(self, name: str) -> bool:
        return self.document.get(name) is not None

    def get(self, name: str, default: Any = None) -> Any:
        if self.has(name):
            return self.document[name]
        if default is None:
            raise InstanceError(f'{self.owner} has no "{name}"')
        return default

    def wrong(self, name: str, wanted: str) -> InstanceError:
        found = shown(self.document.get(name))
        return InstanceError(f'{self.owner}: "{name}" must be {wanted}, not {found}')

    def id(self, name: str) -> Id:
        if not is_id(value := self.get(name)):
            raise self.wrong(name, "a whole number or a string")
        return value

    def flag(self, name: str, default: bool | None = None) -> bool:
        if (value := self.get(name, default)) not in (True, False):
            raise self.wrong(name, "true or false")
        return bool(value)

    def number(
        self,
        name: str,
        default: float | None = None,
        *,
        least: float = 0,
        most: float = LARGEST_NUMBER,
    ) -> float:
        if not is_number(value := self.get(name, default), least, most):
            raise self.wrong(name, f"a number from {least:g} to {most:g}")
        return value

    def metres(self, name: str, default: int | None = None, *, most: int) -> int:
        if not is_number(value := self.get(name, default), 0, most) or value != int(value):
            raise self.wrong(name, f"whole metres from 0 to {most:,}")
        return int(value)

    def list(self, name: str, *, most: int, required: bool = False) -> list[Any]:
        if not isinstance(value := self.get(name, None if required else []), list | tuple):
            raise self.wrong(name, "a list")
        if len(value) > most:
            raise InstanceError(f'{self.owner} has {len(value):,} "{name}"; the limit is {most:,}')
        return [*value]
