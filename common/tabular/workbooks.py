"""From a workbook's bytes to the cells of each sheet: XLSX, XLS or ODS."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import IO, Any
from xml.parsers import expat

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.isolated import run_isolated
from common.tabular.rows import MOST_COLUMNS, Cells, too_wide, within_columns

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MOST_UNPACKED_BYTES = 100 * 2**20
MOST_LINES, MOST_CELLS_IN_ROW = 2**20, 2**14  # Excel's own limits
Merged = tuple[int, int, int, int]  # its first column and row, and its last, counted from 1


def sheets(data: bytes) -> list[Iterator[Cells]]:
    """Hidden sheets are left out. A formula gives the value that was saved with it.

    A cell that is merged over several rows stands in each of them.
    """
    return [iter(sheet) for sheet in run_isolated(_read, data)]


def _read(data: bytes) -> list[list[Cells]]:
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist() if data.startswith(ZIP) else []
        if sum(part.file_size for part in parts) > MOST_UNPACKED_BYTES:
            message = _("The workbook unpacks to more than %(size)d MB.")
            raise BadInput(message % {"size": MOST_UNPACKED_BYTES >> 20})
        is_xlsx = any(part.filename == "[Content_Types].xml" for part in parts)
        with warnings.catch_warnings(action="ignore"):
            return list(_xlsx(data) if is_xlsx else _xls_or_ods(data))
    except (BadInput, MemoryError):
        raise
    except Exception:  # A damaged workbook can raise nearly anything.
        raise BadInput(_("The file is damaged or locked, or is not a workbook.")) from None


def _xlsx(data: bytes) -> Iterator[list[Cells]]:
    """Not by calamine, which reads an error such as #REF! as an empty cell."""
    from openpyxl import load_workbook

    book: Any = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            merged = _scan(sheet._get_source())
            sheet.reset_dimensions()  # Some programs state a wrong size.
            yield _cells(sheet.iter_rows(values_only=True), merged)


def _scan(xml: IO[bytes]) -> list[Merged]:
    """The merged cells. It stops at a huge row, which openpyxl would build whole."""
    from openpyxl.utils import range_boundaries

    merged: list[Any] = []
    line = cells = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal line, cells
        if (tag := name.rpartition(":")[2]) == "row":
            line, cells = int(attributes.get("r", line + 1)), 0
        elif tag == "c" and (cells := cells + 1) > MOST_CELLS_IN_ROW:
            raise too_wide(line)
        elif tag == "mergeCell":
            merged.append(range_boundaries(attributes["ref"]))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(xml)
    return merged


def _xls_or_ods(data: bytes) -> Iterator[list[Cells]]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for about in book.sheets_metadata:
        if about.visible == SheetVisibleEnum.Visible:
            sheet = book.get_sheet_by_name(about.name)
            ranges = sheet.merged_cell_ranges or []
            merged = [(a[1] + 1, a[0] + 1, b[1] + 1, b[0] + 1) for a, b in ranges]
            yield _cells(sheet.to_python(skip_empty_area=False), merged)


def _cells(rows: Iterable[Sequence[object]], merged: Sequence[Merged]) -> list[Cells]:
    found = {
        line: list(cells)
        for line, row in enumerate(islice(rows, MOST_LINES), 1)
        if (cells := within_columns(line, row))
    }
    for column, top, _right, bottom in merged:
        if column <= min(len(found.get(top, ())), MOST_COLUMNS):
            for line in filter(found.__contains__, range(top + 1, bottom + 1)):
                found[line] += [None] * (column - len(found[line]))
                found[line][column - 1] = found[top][column - 1]
    return list(found.items())
