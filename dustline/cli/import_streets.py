"""`dustline import-streets FILE`"""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from dustline.startup import start_django

if TYPE_CHECKING:
    from routing.city.streets.report import ImportReport

FIELD_OPTIONS = {
    "name_field": "the property that holds a street's name",
    "direction_field": "the property that holds its direction",
    "along": "direction values that mean one-way as drawn, such as 1,FT",
    "against": "direction values that mean one-way against the drawing: --against=-1,TF",
    "two_way": "direction values that mean two-way",
    "class_field": "the property that holds its road class",
    "classes": "the road class for each value, such as 1=primary,2=secondary",
}
UNREACHABLE_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="OpenStreetMap, GeoJSON, .zip, .gpkg or KML")
    parser.add_argument("--json", action="store_true", help="print the report as one JSON object")
    parser.add_argument(
        "--replace", action="store_true", help="go on if it lacks most of the sprayed streets"
    )
    geojson = parser.add_argument_group("centrelines (usual names and values need no option)")
    geojson.add_argument("--layer", default="", help="if a GIS file has several of lines")
    geojson.add_argument("--system", default="", help="wgs84, gcj02, bd09 or such as EPSG:4544")
    for name, meaning in FIELD_OPTIONS.items():
        geojson.add_argument(f"--{name.replace('_', '-')}", default="", help=meaning)


def run(arguments: argparse.Namespace) -> int:
    start_django()
    from routing.city.formats.geojson.fields import FieldMap
    from routing.city.importing import import_streets

    stages: list[str] = []

    def show(stage: str, share: float) -> None:
        if stage not in stages:
            print(f"{stage}…", file=sys.stderr)
            stages.append(stage)

    report = import_streets(
        path=arguments.file,
        on_progress=show if sys.stderr.isatty() else None,
        system=arguments.system,
        fields=FieldMap(**{name: getattr(arguments, name) for name in FIELD_OPTIONS}),
        replace=arguments.replace,
        layer=arguments.layer,
    )
    print(json.dumps(report.to_dict()) if arguments.json else _in_words(report))
    return 0


def _in_words(report: "ImportReport") -> str:
    from django.utils.translation import gettext as _

    unreachable = [
        (f"{link['name'] or _('Unnamed street')} (#{link['id']})", f"{link['length']} m")
        for link in report.unreachable[:UNREACHABLE_SHOWN]
    ]
    heading = _("Sections that a truck cannot reach and leave: %(count)d")
    if len(report.unreachable) > UNREACHABLE_SHOWN:
        unreachable.append((_("--json lists them all"), "…"))
    blocks: list[tuple[str, Sequence[tuple[str, object]]]] = [
        (_("Kept"), report.kept_rows()),
        (_("Left out"), report.left_out_rows()),
        (heading % {"count": len(report.unreachable)}, unreachable),
    ]
    lines = []
    for title, rows in blocks:
        if rows:
            lines += [title, *(f"{value:>10}  {label}" for label, value in rows)]
    return "\n".join([*lines, *report.notes])
