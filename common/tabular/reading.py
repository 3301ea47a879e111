"""The rows of a table in a CSV file or a workbook."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.tabular import text, workbooks
from common.tabular.headers import NO_HEADER, WITHIN_ROWS, Header, Names, check_header, find_header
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
TOTALS = re.compile(
    r"(合计|总计|小计|共计|(grand|sub)?-?totals?)([^:]{0,15}:.*|[\W\d]*[人辆台个处条]?\W*)|共\d+[人辆台个处条]\W*"
)
SIGNATURE = re.compile(
    r"(制表|填表|填报|审核|审批|批准|负责|签字|签名|盖章|备注|注|说明|日期|单位负责"
    r"|signed|signature|prepared|approved|checked|date|notes?)(人|日期|单位|by)?(\(.*\))?[:_].*"
)


def read_table(
    data: bytes,
    filename: str,
    columns: Sequence[Column],
    *,
    most_rows: int = 100_000,
    encoding: str = "",
    titles: Mapping[str, str] | None = None,
) -> list[Row]:
    """The rows under the header, empty ones left out. The content decides the format.

    `titles` gives the title of a column that the file calls by a name of its own.
    """
    check_size(data, filename)
    names = Names(columns, titles or {})
    if data.startswith((workbooks.ZIP, workbooks.OLD_EXCEL)):
        return read_sheets(workbooks.sheets(data), names, most_rows)
    content = text.decode(data, encoding)
    headers = {mark: find_header(text.split(content, mark), names) for mark in text.DELIMITERS}
    delimiter = max(headers, key=lambda mark: _fit(headers[mark]))
    check_header(headers[delimiter], columns)
    return _rows(text.split(content, delimiter), headers[delimiter], delimiter, most_rows)


def check_size(data: bytes, filename: str) -> None:
    if len(data) > MOST_BYTES:
        raise BadInput(_("The file is larger than %(size)d MB.") % {"size": MOST_BYTES >> 20})
    if not data.strip():
        raise BadInput(_("%(file)s is empty.") % {"file": filename})


def read_sheets(given: Sequence[Iterator[Cells]], names: Names, most_rows: int) -> list[Row]:
    # Each sheet is read once, so its top is kept for both the header and the rows.
    sheets = [(list(islice(rest, WITHIN_ROWS)), rest) for rest in given]
    headers = [find_header(iter(top), names) for top, _rest in sheets]
    best = max(headers, key=lambda header: len(header.places), default=NO_HEADER)
    check_header(best, names.columns)
    tables = []
    for sheet, header in zip(sheets, headers, strict=True):
        if [column for _at, column in header.places] == [column for _at, column in best.places]:
            check_header(header, names.columns)
            tables.append(_rows(chain(*sheet), header, "", most_rows))
    if sum(map(bool, tables)) > 1:
        raise BadInput(_("More than one sheet holds such a table. Put all its rows on one."))
    return max(tables, key=len)


def _fit(header: Header) -> tuple[int, int]:
    return len(header.places), 0 if header.places else len(header.titles)


def _rows(lines: Iterator[Cells], header: Header, delimiter: str, most_rows: int) -> list[Row]:
    places = dict(header.places)
    ignored = [title for at, title in enumerate(header.titles) if title and at not in places]
    table = Table({column.name: column for column in places.values()}, ignored, delimiter)
    table.units, table.system = header.units, header.system()
    table.titles = list(filter(None, header.titles))
    width = max(at for at, title in enumerate(header.titles) if title) + 1
    for line, cells in lines:
        within_columns(line, cells)
        texts = [tidy(cell) for cell in cells[:MOST_COLUMNS]]
        if line <= header.line or not any(texts) or texts[:width] == header.titles[:width]:
            continue
        if _is_remark(texts, min(places)):
            table.remarks.append(line)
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


def _is_remark(texts: list[str], first_used: int) -> bool:
    """A comment, a row of totals or a line to sign."""
    start = next(at for at, cell in enumerate(texts) if cell)
    first = "".join(unicodedata.normalize("NFKC", texts[start][:200]).casefold().split())
    # A row of data may begin with a column of notes, which is not read.
    is_data = start < first_used and all(texts[first_used:][:2] or [""])
    comment = texts[0].startswith("# ") and not any(texts[1:])
    return bool(comment or TOTALS.fullmatch(first) or (SIGNATURE.fullmatch(first) and not is_data))
