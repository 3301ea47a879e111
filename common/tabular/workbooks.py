"""From an XLSX file's bytes to the cells of each sheet."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.tabular.rows import Cells

MOST_UNPACKED_BYTES = 100 * 2**20
MOST_COLUMNS = 256
MOST_LINES = 2**20  # Excel's own limit


def sheets(data: bytes) -> list[Iterator[Cells]]:
    """Hidden sheets are left out. A formula gives the value that was saved with it."""
    from openpyxl import load_workbook  # Slow to import, and seldom needed.

    with _reading():
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
    if unpacked > MOST_UNPACKED_BYTES:
        raise BadInput(
            _("The workbook unpacks to more than %(size)d MB.")
            % {"size": MOST_UNPACKED_BYTES >> 20}
        )
    with _reading(), warnings.catch_warnings(action="ignore"):
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        return [_cells(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"]


def _cells(sheet: Any) -> Iterator[Cells]:
    with _reading():
        sheet.reset_dimensions()  # Some programs state a wrong size.
        for line, row in enumerate(islice(sheet.iter_rows(values_only=True), MOST_LINES), 1):
            yield line, row[:MOST_COLUMNS]


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except Exception:  # A damaged workbook can raise nearly anything.
        raise BadInput(_("The file is damaged, or is not an XLSX workbook.")) from None
