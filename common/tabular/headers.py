"""Finds a table's header, and the column, unit and coordinate system that each title names."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, zip_longest
from typing import NamedTuple

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.tabular.rows import MOST_COLUMNS, Cells, Column, problem_in_row, tidy
from common.units import GALLONS, unit_key

WITHIN_ROWS = 50
UNIT = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]\W*$")
SYSTEMS = {
    "gcj02": re.compile(r"gcj(?:[-_ ]?02)?|amap|gaode|tencent|高德|腾讯|火星", re.IGNORECASE),
    "bd09": re.compile(r"bd[-_ ]?09(?:ll)?|baidu|百度", re.IGNORECASE),
    "wgs84": re.compile(r"wgs[-_ ]?84|cgcs[-_ ]?2000|gps", re.IGNORECASE),
}
# What a row of units has for a column whose unit is fixed, or that has none.
NO_UNIT = re.compile(r"[(\[]?([-–—/°度]+|deg(rees)?|[uµμ]g/m[3³])[)\]]?", re.IGNORECASE)
COORDINATES = ("lat", "lon", "position")


class Header(NamedTuple):
    line: int
    titles: list[str]
    places: list[tuple[int, Column]]
    units: dict[str, str]

    def system(self) -> str:
        """The coordinate system that the titles name, if any."""
        titles = [self.titles[at] for at, column in self.places if column.name in COORDINATES]
        named = {name for name, words in SYSTEMS.items() if any(map(words.search, titles))}
        if len(named) > 1:
            raise problem_in_row(self.line, _("The header names two coordinate systems."))
        return named.pop() if named else ""


NO_HEADER = Header(0, [], [], {})


class UnknownColumns(BadInput):
    """The user can say which of `titles` is which column."""

    def __init__(self, message: object, titles: list[str]) -> None:
        super().__init__(str(message))
        self.titles = titles


class Names:
    """The titles that stand for each column. `chosen` has those that the user has named."""

    def __init__(self, columns: Sequence[Column], chosen: Mapping[str, str]) -> None:
        self.columns = columns
        self.chosen = {tidy(chosen[c.name]): c for c in columns if chosen.get(c.name)}
        self.known = {
            key(name): column
            for column in columns
            if column not in self.chosen.values()
            for name in (column.name, *column.aliases)
        }

    def read(self, title: str) -> tuple[Column | None, str]:
        """Its column and its unit: in brackets, or after the name as in tank_m3 or 容量/吨."""
        plain = unicodedata.normalize("NFKC", title[:200])
        found = UNIT.search(plain)
        name, unit = (plain[: found.start()], unit_key(found[1])) if found else (plain, "")
        if (
            column := self.chosen.get(title)
            or self.known.get(key(name))
            or self.known.get(key(plain))
        ):
            return column, unit
        for at in (mark.start() for mark in re.finditer(r"[\s_/,]", plain)):
            column, unit = self.known.get(key(plain[:at])), unit_key(plain[at + 1 :])
            if column and column.units and (unit in column.factors or unit in GALLONS):
                return column, unit
        for words in SYSTEMS.values():
            column = self.known.get(key(words.sub("", name)))
            if column and column.name in COORDINATES:
                return column, ""
        return None, ""

    def header(self, line: int, titles: list[str]) -> Header:
        read = [(at, *self.read(title)) for at, title in enumerate(titles) if title]
        places = [(at, column) for at, column, _unit in read if column]
        return Header(line, titles, places, {c.name: unit for _at, c, unit in read if c and unit})

    def joined(self, upper: list[str], lower: list[str]) -> list[str]:
        """The titles of a header in two rows. Empty if the lower row holds data."""
        titles = []
        for above, below in zip_longest(upper, lower, fillvalue=""):
            column, own = self.read(above)[0], self.read(below)[0]
            if NO_UNIT.fullmatch(below):
                titles.append(above)
            elif own or not below or below == above:
                titles.append(below or above)
            elif column and column.units and unit_key(below) in {*column.factors, *GALLONS}:
                titles.append(f"{above}({unit_key(below)})")
            elif column:
                return []
            else:
                titles.append(f"{above} {below}".strip())
            if own and own.name in COORDINATES and above != below:
                group = next(filter(None, reversed(upper[: len(titles)])), "")
                system = next((s for s, words in SYSTEMS.items() if words.search(group)), "")
                titles[-1] += f"({system})" * bool(system and not UNIT.search(below))
        return titles


def find_header(lines: Iterator[Cells], names: Names) -> Header:
    """The first of the top rows that names the most columns, or else the widest."""
    best = widest = NO_HEADER
    above: list[str] = []
    with suppress(BadInput):  # Split at the wrong delimiter, quotation marks are out of place.
        for line, cells in islice(lines, WITHIN_ROWS):
            titles = [tidy(cell) for cell in cells[:MOST_COLUMNS]]
            alone = names.header(line, titles)
            both = names.header(line, names.joined(above, titles) if any(titles) else [])
            if _count(alone) > _count(best):
                best = alone
            # The second row may add only units, or the first only a coordinate system.
            adjoins = best.line >= line - 1 and _count(both) == _count(best)
            if both.places and (adjoins or _count(both) > _count(best)):
                plain = best is alone and not any(
                    w.search("".join(above)) for w in SYSTEMS.values()
                )
                best = alone if plain and adjoins else both
            if sum(map(bool, titles)) > sum(map(bool, widest.titles)):
                widest = alone
            above = titles
    return best if best.places else widest


def check_header(header: Header, columns: Sequence[Column]) -> None:
    names = [column.name for _at, column in header.places]
    required = [c.name for c in columns if c.required and c.unless not in names]
    titles = list(filter(None, header.titles))
    if not names:
        expected = ", ".join(required or [column.name for column in columns])
        message = _("No row names the columns. Expected: %(names)s.") % {"names": expected}
        raise UnknownColumns(message, titles)
    if missing := [name for name in required if name not in names]:
        message = _("The header lacks: %(names)s.") % {"names": ", ".join(missing)}
        raise UnknownColumns(problem_in_row(header.line, message), titles)
    for _at, column in header.places:
        if names.count(column.name) > 1:
            message = _("Two columns both mean %(column)s.") % {"column": column.name}
            raise UnknownColumns(problem_in_row(header.line, message), titles)
        unit = header.units.get(column.name, "")
        if column.units and unit not in column.factors and not column.takes_gallons(unit):
            message = _("%(column)s must be in %(expected)s, not in %(unit)s.")
            words = {"column": column.name, "expected": next(filter(None, column.units))}
            raise problem_in_row(header.line, message % {**words, "unit": unit})


def key(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name[:200]).casefold()))


def _count(header: Header) -> int:
    return len({column.name for _at, column in header.places})
