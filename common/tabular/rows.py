"""A table's columns and rows. Every error names its row."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.tabular.numbers import interpretations
from common.tabular.writing import unescape_formulas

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
    # If any are given, a unit in the header or after a number must be one of them.
    units: Sequence[str] = ()


@dataclass
class Table:
    columns: dict[str, Column]
    ignored: list[str]  # headers that name no known column
    delimiter: str
    rows: list["Row"] = field(default_factory=list)
    _marks: dict[str, set[str]] = field(default_factory=dict)

    def decimal_marks(self, name: str) -> set[str]:
        """The decimal marks of those cells in the column that can be read only one way."""
        if name not in self._marks:
            each = (
                interpretations(row.number_text(name)) for row in self.rows if _is_text(row, name)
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
        if not (text := self.number_text(name)):
            return None
        found = interpretations(text)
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

    def number_text(self, name: str) -> str:
        """The cell's text, without its unit."""
        text = tidy(self.raw(name)).lower().removeprefix("'")
        units = self.table.columns[name].units if name in self else ()
        return min((text.removesuffix(unit).strip() or text for unit in ("", *units)), key=len)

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
