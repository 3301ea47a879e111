from argparse import ArgumentParser, Namespace
from pathlib import Path

from dustline.startup import start_django


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a new file, such as monday.zip")


def run(arguments: Namespace) -> int:
    start_django(migrate=False)
    from dustline.backups.writing import write_backup

    rows = write_backup(path=arguments.file)
    print(f"Saved {sum(rows.values()):,} rows of {len(rows)} tables to {arguments.file}.")
    return 0
