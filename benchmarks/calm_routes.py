"""How calm the routes of five cities are: python -m benchmarks.calm_routes STREETS_FOLDER"""

import argparse
from dataclasses import asdict
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from dustline.simulator.scratch import scratch_installation


class Square(NamedTuple):
    file: str
    lat: float
    lon: float
    km: float


CITIES = {
    "Portland": Square("portland.osm.pbf", 45.522, -122.655, 1.8),
    "Chengdu": Square("chengdu.osm.pbf", 30.631, 104.057, 2.3),
    "Porto": Square("porto.osm.pbf", 41.158, -8.62, 1.8),
    "London": Square("london.osm.pbf", 51.518, -0.102, 1.8),
    "Cambridge": Square("cambridge-centerlines.geojson", 42.372, -71.11, 1.8),
}
TRUCKS, TANK = 10, 8000
COLUMNS = {
    "Trucks": "{trucks:.0f}",
    "Driven (km)": "{km:.1f}",
    "Sprayed (km)": "{sprayed_km:.1f}",
    "Turns across traffic": "{cross_turns:.0f}",
    "U-turns": "{u_turns:.0f}",
    "Sprayer on or off": "{switches:.0f}",
    "Lines": "{lines:.0f}",
    "Overlap": "{overlap:.0%}",
    "Keep their truck": "{kept:.0%}",
    "Next plan (s)": "{next_seconds:.2f}",
    "Change by hand (s)": "{hand_seconds:.2f}",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("streets", type=Path)
    parser.add_argument("--cities", nargs="+", choices=CITIES, default=list(CITIES))
    parser.add_argument("--styles", nargs="+", default=["shortest", "balanced", "easiest"])
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()

    with scratch_installation(sweep_seconds=60):
        from django.db import transaction

        print("| City | Routes |", " | ".join(COLUMNS), "|")
        print("|---" * (2 + len(COLUMNS)) + "|")
        for name in arguments.cities:
            with transaction.atomic():
                zone = square_zone(arguments.streets, CITIES[name])
                for zone.route_style in arguments.styles:
                    zone.save()
                    runs = [two_cycles(zone) for _ in range(arguments.runs)]
                    means = {key: mean(run[key] for run in runs) for key in runs[0]}
                    cells = " | ".join(cell.format(**means) for cell in COLUMNS.values())
                    print(f"| {name} | {zone.route_style} | {cells} |", flush=True)
                transaction.set_rollback(True)


def square_zone(folder: Path, square: Square) -> Any:
    """With default settings, two depots far apart, and five trucks at each."""
    from shapely import box

    from common.geo.geometry import shifted
    from fleet.models import Depot, Truck
    from routing.city.importing import import_streets
    from routing.city.zones.actions import create_zone
    from routing.city.zones.sample import depot_places

    import_streets(path=folder / square.file)
    centre, half = (square.lon, square.lat), 500 * square.km
    boundary = box(*shifted(centre, -half, -half), *shifted(centre, half, half))
    zone = create_zone(name="Centre", boundary=boundary)
    for number, (lon, lat) in enumerate(depot_places(zone)):
        zone.depots.add(depot := Depot.objects.create(name=f"D{number + 1}", lon=lon, lat=lat))
        for plate in range(number + 1, TRUCKS + 1, 2):
            Truck.objects.create(plate=f"T{plate:02}", depot=depot, tank_litres=TANK)
    return zone


def two_cycles(zone: Any) -> dict[str, Any]:
    """The first plan's figures. In the next cycle's, a street is then given to another truck."""
    from django.db import transaction

    from routing.network.steps import read_steps, sprays
    from routing.planning.approval import approve_plan
    from routing.planning.by_hand import give_streets
    from routing.planning.cycles import close_cycle, plan_cycle
    from routing.planning.figures import plan_figures
    from routing.planning.solving import solve_plan

    def solved(plan: Any) -> Any:
        solve_plan(plan_id=plan.pk)
        plan.refresh_from_db()
        return plan

    with transaction.atomic():
        first = solved(plan_cycle(zone=zone))
        approve_plan(plan=first, supervisor=None)
        close_cycle(first.cycle)
        # No truck drove, and the streets would go first in the next cycle for having been left.
        zone.cycles.update(left_over=[])
        second = solved(plan_cycle(zone=zone))
        giver, taker = second.routes.all()[:2]
        street = [step.link for step in sprays(read_steps(giver.steps))[-5:]]
        changed = solved(give_streets(plan=second, link_ids=street, truck=taker.truck))
        figures = plan_figures(first)
        result = asdict(figures) | {
            "km": figures.driven / 1000,
            "sprayed_km": figures.sprayed / 1000,
            "kept": plan_figures(second).kept,
            "next_seconds": second.solve_seconds,
            "hand_seconds": changed.solve_seconds,
        }
        transaction.set_rollback(True)
    return result


if __name__ == "__main__":
    main()
