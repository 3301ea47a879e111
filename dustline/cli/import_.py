import argparse
import json
import sys
from pathlib import Path

from common.geo.coordinates import System
from dustline.startup import start_django

KINDS = ["depots", "water-points", "trucks", "drivers", "sensors", "scores"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("file", type=Path, help="CSV, XLSX, XLS or ODS; or a GIS file of points")
    parser.add_argument(
        "--coordinates",
        choices=System.values,
        default=System.WGS84.value,
        help="the system of the file's lat and lon (default: wgs84)",
    )
    parser.add_argument("--encoding", default="", help="of a CSV file not in UTF-8, UTF-16 or GBK")
    parser.add_argument("--gallon", choices=["us", "imperial"], default="")
    parser.add_argument("--layer", default="", help="if a GIS file has several of points")
    parser.add_argument(
        "--column",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "TITLE"),
        help="the file's own title for a column",
    )
    parser.add_argument("--preview", action="store_true", help="check the file; store nothing")
    parser.add_argument("--json", action="store_true", help="print the counts as JSON")


def run(arguments: argparse.Namespace) -> int:
    start_django()
    from common.tabular import MOST_BYTES
    from dustline.desk.tables.transfer import import_table

    with arguments.file.open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    summary = import_table(
        kind=arguments.kind,
        data=data,
        filename=arguments.file.name,
        system=arguments.coordinates,
        encoding=arguments.encoding,
        preview=arguments.preview,
        titles=dict(arguments.column),
        gallon=arguments.gallon,
        layer=arguments.layer,
    )
    for note in summary.notes:
        print(note, file=sys.stderr)
    if summary.ignored:
        print("Columns not used:", ", ".join(summary.ignored), file=sys.stderr)
    heading = f"{arguments.kind} (preview)" if arguments.preview else arguments.kind
    print(json.dumps(summary.counts) if arguments.json else f"{heading}: {summary}")
    return 0
