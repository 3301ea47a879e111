"""Finds the header in a CSV file or a workbook, and the rows below it."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.tabular import text, workbooks
from common.tabular.rows import (
    MOST_COLUMNS,
    Cells,
    Column,
    Row,
    Table,
    problem_in_row,
    tidy,
    within_columns,
)

MOST_BYTES = 20 * 2**20
HEADER_WITHIN_ROWS = 50
UNIT = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]\W*$")
TOTALS = {"total", "totals", "合计", "总计", "小计"}


class Header(NamedTuple):
    line: int
    titles: list[str]
    places: list[tuple[int, Column]]


def read_table(
    data: bytes,
    filename: str,
    columns: Sequence[Column],
    *,
    most_rows: int = 100_000,
    encoding: str = "",
) -> list[Row]:
    """The rows under the header, empty ones left out. The content decides the format."""
    if len(data) > MOST_BYTES:
        raise BadInput(_("The file is larger than %(size)d MB.") % {"size": MOST_BYTES >> 20})
    if not data.strip():
        raise BadInput(_("%(file)s is empty.") % {"file": filename})
    if data.startswith((workbooks.ZIP, workbooks.OLD_EXCEL)):
        return _read_workbook(data, columns, most_rows)
    content = text.decode(data, encoding)
    headers = {mark: _find_header(text.split(content, mark), columns) for mark in text.DELIMITERS}
    delimiter = max(headers, key=lambda mark: len(headers[mark].places))
    _check_header(headers[delimiter], columns)
    return _rows(text.split(content, delimiter), headers[delimiter], delimiter, most_rows)


def _read_workbook(data: bytes, columns: Sequence[Column], most_rows: int) -> list[Row]:
    # Each sheet is read once, so its top is kept for both the header and the rows.
    sheets = [(list(islice(rest, HEADER_WITHIN_ROWS)), rest) for rest in workbooks.sheets(data)]
    headers = [_find_header(iter(top), columns) for top, _rest in sheets]
    best = max(headers, key=lambda header: len(header.places), default=Header(0, [], []))
    _check_header(best, columns)
    tables = [
        _rows((cells for part in sheet for cells in part), header, "", most_rows)
        for sheet, header in zip(sheets, headers, strict=True)
        if [column for _at, column in header.places] == [column for _at, column in best.places]
    ]
    if sum(map(bool, tables)) > 1:
        raise BadInput(_("More than one sheet holds such a table. Put all its rows on one."))
    return max(tables, key=len)


def _find_header(lines: Iterator[Cells], columns: Sequence[Column]) -> Header:
    """The first of the top rows that names the most columns."""
    known = {_key(name): column for column in columns for name in (column.name, *column.aliases)}
    best = Header(0, [], [])
    with suppress(BadInput):  # Split at the wrong delimiter, quotation marks are out of place.
        for line, cells in islice(lines, HEADER_WITHIN_ROWS):
            titles = [tidy(cell) for cell in cells[:MOST_COLUMNS]]
            named = [known.get(_key(t)) or known.get(_key(_parts(t)[0])) for t in titles]
            places = [(at, column) for at, column in enumerate(named) if column]
            if len({column.name for _at, column in places}) > len(best.places):
                best = Header(line, titles, places)
    return best


def _check_header(header: Header, columns: Sequence[Column]) -> None:
    names = [column.name for _at, column in header.places]
    required = [column.name for column in columns if column.required]
    if not names:
        expected = ", ".join(required or [column.name for column in columns])
        raise BadInput(_("No row names the columns. Expected: %(names)s.") % {"names": expected})
    if missing := [name for name in required if name not in names]:
        message = _("The header lacks: %(names)s.") % {"names": ", ".join(missing)}
        raise problem_in_row(header.line, message)
    for at, column in header.places:
        if names.count(column.name) > 1:
            message = _("Two columns both mean %(column)s.") % {"column": column.name}
            raise problem_in_row(header.line, message)
        unit = _parts(header.titles[at])[1]
        if unit and column.units and unit not in column.units:
            message = _("%(column)s must be in %(expected)s, not in %(unit)s.")
            words = {"column": column.name, "expected": column.units[0], "unit": unit}
            raise problem_in_row(header.line, message % words)


def _rows(lines: Iterator[Cells], header: Header, delimiter: str, most_rows: int) -> list[Row]:
    places = dict(header.places)
    ignored = [title for at, title in enumerate(header.titles) if title and at not in places]
    table = Table({column.name: column for column in places.values()}, ignored, delimiter)
    width = max(at for at, title in enumerate(header.titles) if title) + 1
    for line, cells in lines:
        within_columns(line, cells)
        texts = [tidy(cell) for cell in cells[:MOST_COLUMNS]]
        if line <= header.line or not any(texts) or texts == header.titles or _is_remark(texts):
            continue
        if delimiter and any(texts[width:]):
            raise problem_in_row(
                line, _("There are more cells than columns. Quote values that hold the separator.")
            )
        if delimiter and len(cells) < width:
            raise problem_in_row(
                line, _("There are fewer cells than columns. Is the file cut off?")
            )
        if len(table.rows) == most_rows:
            raise BadInput(_("The table has more than %(most)d rows.") % {"most": most_rows})
        values = {c.name: cells[at] if at < len(cells) else None for at, c in header.places}
        table.rows.append(Row(line, values, table))
    return table.rows


def _is_remark(texts: list[str]) -> bool:
    """A comment, or a row of totals."""
    return _key(texts[0]) in TOTALS or (texts[0].startswith("# ") and not any(texts[1:]))


def _parts(title: str) -> tuple[str, str]:
    """A header's name, and the unit in brackets after it."""
    title = unicodedata.normalize("NFKC", title[:200])
    unit = UNIT.search(title)
    return (title[: unit.start()], unit[1].strip().lower()) if unit else (title, "")


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name[:200]).casefold()))
