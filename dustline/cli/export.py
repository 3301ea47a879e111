import argparse
import sys

from dustline.cli.import_ import KINDS
from dustline.startup import start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", choices=KINDS)


def run(arguments: argparse.Namespace) -> int:
    start_django()
    from common.tabular import csv_lines
    from dustline.desk.tables.transfer import export_table

    # Bytes, so that it is UTF-8 whatever the terminal's code page.
    sys.stdout.buffer.writelines(map(str.encode, csv_lines(export_table(kind=arguments.kind))))
    return 0
