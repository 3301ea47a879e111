"""Files for a browser to save."""

import codecs
from collections.abc import Mapping

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from common.tabular.writing import Rows, csv_lines, xlsx_bytes

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def download(filename: str, content: bytes, content_type: str) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, filename)}
    return HttpResponse(content, content_type, headers=headers)


def csv_download(name: str, rows: Rows) -> HttpResponse:
    # Without the byte-order mark, Excel reads Chinese in the machine's code page.
    content = codecs.BOM_UTF8 + "".join(csv_lines(rows)).encode()
    return download(f"{name}.csv", content, "text/csv; charset=utf-8")


def xlsx_download(name: str, sheets: Mapping[str, Rows]) -> HttpResponse:
    return download(f"{name}.xlsx", xlsx_bytes(sheets), XLSX)
