"""Tables for spreadsheets, in which users' text stays text and never runs as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

Rows = Iterable[Sequence[object]]
FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")
# Excel splits at semicolons in much of Europe, so a formula could begin after one.
SPLIT_FORMULA = re.compile(r"([;\t\r\n])('*[\s\"]*[=+\-@])")
ESCAPED_SPLIT_FORMULA = re.compile(r";'('*[\s\"]*[=+\-@])")
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def escape_formulas(text: str) -> str:
    """Put an apostrophe wherever a spreadsheet could take the text for a formula."""
    return "'" * bool(FORMULA.match(text)) + SPLIT_FORMULA.sub(r"\1'\2", text)


def unescape_formulas(text: str) -> str:
    text = ESCAPED_SPLIT_FORMULA.sub(r";\1", text)
    return text.removeprefix("'") if FORMULA.match(text) else text


def csv_lines(rows: Rows) -> Iterator[str]:
    line = io.StringIO()
    writer = csv.writer(line)
    for row in rows:
        writer.writerow(_for_csv(value) for value in row)
        yield line.getvalue()
        line.seek(0)
        line.truncate()


def xlsx_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """A workbook with a sheet of each name, whose first row is its header."""
    from openpyxl import Workbook  # Slow to import, and seldom needed.
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    def cell(sheet: Any, value: Any, heading: bool) -> object:
        if isinstance(value, datetime):  # Excel knows no time zones.
            return value.replace(tzinfo=None, microsecond=0)
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, NOT_IN_XML.sub("\ufffd", value))
        text.data_type = "s"
        if heading:
            text.font = Font(bold=True)
        return text

    book = Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        sheet.sheet_format.defaultColWidth = 22
        for line, row in enumerate(rows):
            sheet.append([cell(sheet, value, line == 0) for value in row])
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def _for_csv(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    return escape_formulas(value) if isinstance(value, str) else value
