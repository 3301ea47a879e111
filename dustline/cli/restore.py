from argparse import ArgumentParser, Namespace
from pathlib import Path

from dustline.startup import start_django


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="made by `dustline backup`")


def run(arguments: Namespace) -> int:
    start_django(migrate=False)
    from dustline.backups.restoring import restore_backup

    rows = restore_backup(path=arguments.file)
    print(f"Restored {sum(rows.values()):,} rows of {len(rows)} tables from {arguments.file}.")
    return 0
