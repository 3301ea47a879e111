"""Reads and writes tables as offices really save them."""

from fleet.tabular.reading import MOST_BYTES, read_table
from fleet.tabular.rows import Column, Row
from fleet.tabular.writing import csv_lines, xlsx_bytes

__all__ = ["MOST_BYTES", "Column", "Row", "csv_lines", "read_table", "xlsx_bytes"]
