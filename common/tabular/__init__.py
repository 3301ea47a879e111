"""Reads and writes tables as offices really save them."""

from common.tabular.reading import MOST_BYTES, read_table
from common.tabular.rows import Column, Row
from common.tabular.writing import csv_lines, xlsx_bytes

__all__ = ["MOST_BYTES", "Column", "Row", "csv_lines", "read_table", "xlsx_bytes"]
