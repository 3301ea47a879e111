"""A table's columns and rows. Every error names its row."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.tabular.numbers import interpretations
from common.tabular.writing import unescape_formulas
from common.units import GALLONS, Units, gallon_unit, split_unit, unit_key

Cells = tuple[int, Sequence[object]]  # a row's number, and what it holds
MOST_COLUMNS = 256
INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
CONTROL = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")
SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)")


@dataclass(frozen=True)
class Column:
    name: str
    aliases: Sequence[str] = ()
    required: bool = True
    # If any are given, a unit in the header or after a number must be one of them. A mapping says
    # what each is in the usual unit.
    units: Sequence[str] | Units = ()
    unless: str = ""  # a column that makes this one needless

    @cached_property
    def factors(self) -> Units:
        if isinstance(self.units, Mapping):
            return self.units
        return dict.fromkeys(["", *map(unit_key, self.units)], 1)

    def takes_gallons(self, unit: str) -> bool:
        return unit in GALLONS and gallon_unit(unit, "us") in self.factors


class WhichGallon(BadInput):
    def __init__(self) -> None:
        super().__init__(_("Which gallon is meant: US or imperial?"))


@dataclass
class Table:
    columns: dict[str, Column]
    ignored: list[str]  # headers that name no known column
    delimiter: str
    rows: list["Row"] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    remarks: list[int] = field(default_factory=list)  # rows of totals, signatures and comments
    units: dict[str, str] = field(default_factory=dict)  # as the header gives them
    system: str = ""  # of coordinates, if the header names it
    gallon: str = ""  # "us" or "imperial", if the user has said
    _marks: dict[str, set[str]] = field(default_factory=dict)

    def decimal_marks(self, name: str) -> set[str]:
        """Those of the cells that can be read only one way: in the column, or else in any."""
        return self._marks_in(name) or set().union(*map(self._marks_in, self.columns))

    def _marks_in(self, name: str) -> set[str]:
        if name not in self._marks:
            each = (
                interpretations(row.amount(name)[0]) for row in self.rows if _is_text(row, name)
            )
            self._marks[name] = {mark for found in each if len(found) == 1 for mark in found}
        return self._marks[name]


@dataclass
class Row:
    line: int
    cells: dict[str, object]
    table: Table = field(repr=False, compare=False)

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def problem(self, message: object) -> BadInput:
        return problem_in_row(self.line, message)

    def raw(self, name: str) -> object:
        return self.cells.get(name)

    def text(self, name: str) -> str:
        text = unescape_formulas(tidy(self.raw(name)))
        if CONTROL.search(text) or SPREADSHEET_ERROR.fullmatch(text):
            raise self._complaint(_("%(column)s holds “%(value)s”, which is not text."), name)
        return text

    def number(self, name: str, low: float = -math.inf, high: float = math.inf) -> float | None:
        """None if the cell is empty. The range, or else the other rows, decide what "1,234" is."""
        text, unit = self.amount(name)
        if not text:
            return None
        factor = self._factor(name, unit)
        found = {
            mark: number if factor == 1 else round(number * factor, 3)
            for mark, number in interpretations(text).items()
            if factor
        }
        if not _is_text(self, name):
            found.pop(",", None)
        if not found:
            raise self._complaint(_("%(column)s is “%(value)s”, which is not a number."), name)
        fitting = {mark: number for mark, number in found.items() if low <= number <= high}
        if not fitting:
            message = _("%(column)s is %(value)s, but must be from %(low)s to %(high)s.")
            raise self._complaint(message, name, low=f"{low:.10g}", high=f"{high:.10g}")
        if len(set(fitting.values())) == 1:
            return fitting.popitem()[1]
        marks = self.table.decimal_marks(name)
        if len(marks) == 1:
            return fitting[min(marks)]
        if not marks and "." in text and self.table.delimiter != ";":
            return fitting["."]
        raise self._complaint(
            _("%(column)s is “%(value)s”, which can be read two ways. Leave out thousands marks."),
            name,
        )

    def amount(self, name: str) -> tuple[str, str]:
        """The cell's number as text, and its unit."""
        text = tidy(self.raw(name)).lower().removeprefix("'")
        return split_unit(text) if name in self and self.table.columns[name].units else (text, "")

    def _factor(self, name: str, unit: str) -> float | None:
        column = self.table.columns[name]
        if column.units:
            unit = unit or self.table.units.get(name, "")
        if column.takes_gallons(unit):
            if not self.table.gallon:
                raise WhichGallon
            unit = gallon_unit(unit, self.table.gallon)
        return column.factors.get(unit)

    def _complaint(self, message: str, name: str, **more: str) -> BadInput:
        value = CONTROL.sub("?", tidy(self.raw(name)))[:60]
        return self.problem(message % {"column": name, "value": value, **more})


def problem_in_row(line: int, message: object) -> BadInput:
    return BadInput(_("Row %(row)d: %(problem)s") % {"row": line, "problem": message})


def too_wide(line: int) -> BadInput:
    return problem_in_row(line, _("There are more than %(most)d columns.") % {"most": MOST_COLUMNS})


def within_columns(line: int, cells: Sequence[object]) -> Sequence[object]:
    """Up to the last cell that holds anything."""
    width = len(cells)
    while width and cells[width - 1] in (None, ""):
        width -= 1
    if width > MOST_COLUMNS:
        raise too_wide(line)
    return cells[:width]


def tidy(cell: object) -> str:
    """A cell as text, with invisible characters removed and white space normalised."""
    if cell is None:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return unicodedata.normalize("NFC", " ".join(INVISIBLE.sub("", str(cell)).split()))


def _is_text(row: Row, name: str) -> bool:
    return isinstance(row.raw(name), str)
