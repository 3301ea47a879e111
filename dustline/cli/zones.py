"""`dustline zones list|import|split|score|plan`"""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from dustline.startup import start_django

if TYPE_CHECKING:
    from routing.models import Zone

SETTINGS = {
    "dust": "dust_weight",
    "traffic": "traffic_weight",
    "population": "population_weight",
    "cutoff": "score_cutoff",
}
SOME_NOT_PLANNED = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION")

    def add(name: str, purpose: str, action: object) -> argparse.ArgumentParser:
        added = actions.add_parser(name, help=purpose, description=purpose)
        added.set_defaults(action=action)
        return added

    add("list", "show each zone's streets, demand and trucks", _list)
    load = add("import", "add or redraw zones from polygons in GeoJSON or a GIS file", _import)
    load.add_argument("file", type=Path)
    load.add_argument("--name-field", default="", help="the property that holds a zone's name")
    load.add_argument("--system", default="", help="wgs84, gcj02, bd09 or such as EPSG:4544")
    load.add_argument("--layer", default="", help="if a GIS file has several of polygons")
    split = add("split", "split the city into zones around its depots", _split)
    split.add_argument("--nearest", action="store_true", help="ignore how much water each has")
    score = add("score", "preview the fixed demand that scoring gives", _score)
    for name in SETTINGS:
        score.add_argument(f"--{name}", type=float, help="from 0 to 100; the zone's own if absent")
    score.add_argument("--apply", action="store_true", help="save it")
    plan = add("plan", "queue a cycle, for the server or a worker to solve", _plan)
    for each in (score, plan):
        each.add_argument("names", nargs="*", metavar="ZONE", help="all zones if none is named")


def run(arguments: argparse.Namespace) -> int:
    start_django()
    return arguments.action(arguments) or 0


def _list(arguments: argparse.Namespace) -> None:
    from routing.city.zones.actions import with_totals

    print("sections  sprayed km  trucks  zone")
    for zone in with_totals().values("name", "sections", "demanded_metres", "truck_count"):
        kilometres = zone["demanded_metres"] / 1000
        print(f"{zone['sections']:8}  {kilometres:10.1f}  {zone['truck_count']:6}  {zone['name']}")


def _import(arguments: argparse.Namespace) -> None:
    from routing.city.zones.importing import import_zones

    options = {"name_field": arguments.name_field, "system": arguments.system}
    print(import_zones(path=arguments.file, layer=arguments.layer, **options))
    _list(arguments)


def _split(arguments: argparse.Namespace) -> None:
    from routing.city.zones.splitting import split_city

    print(split_city(by_water=not arguments.nearest))
    _list(arguments)


def _score(arguments: argparse.Namespace) -> None:
    from routing.city.zones.scoring import apply_scoring, check_settings
    from routing.planning.demand_preview import preview_scoring

    zones = _named(arguments.names)
    for zone in zones:
        for option, field in SETTINGS.items():
            if (value := getattr(arguments, option)) is not None:
                setattr(zone, field, value)
        check_settings(zone)
    for zone in zones:
        found = preview_scoring(zone)
        print(
            f"{zone}: {found.street_count} streets, {found.metres / 1000:.1f} km, "
            f"{found.litres} litres, {found.trucks_needed} trucks (it has {found.trucks}); "
            f"{found.added} sections added, {found.dropped} dropped"
        )
        if arguments.apply:
            apply_scoring(zone=zone)
    print("Applied." if arguments.apply else "Nothing is saved without --apply.")


def _plan(arguments: argparse.Namespace) -> int:
    from routing.planning.cycles import plan_zones

    plans, refusals = plan_zones(zones=_named(arguments.names))
    print(f"Cycles queued: {len(plans)}.")
    for name, reason in refusals.items():
        print(f"{name}: {reason}", file=sys.stderr)
    return SOME_NOT_PLANNED if refusals else 0


def _named(names: list[str]) -> "list[Zone]":
    from common.errors import BadInput
    from routing.models import Zone

    zones = {zone.name: zone for zone in Zone.objects.all()}
    if not zones:
        raise BadInput("There are no zones yet. Draw, import or split some.")
    if unknown := [name for name in names if name not in zones]:
        raise BadInput(f"No zone is named “{unknown[0]}”.")
    return [zones[name] for name in dict.fromkeys(names or zones)]
