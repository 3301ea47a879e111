"""What one small truck sprays of a whole zone: python -m benchmarks.loop.shortage STREETS"""

import argparse
from itertools import groupby
from pathlib import Path

from dustline.simulator.scratch import scratch_installation

MAIN_ROADS = ("trunk", "primary", "secondary")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("streets", type=Path)
    parser.add_argument("--tank", type=int, default=4000)
    parser.add_argument("--links", type=int, nargs="+", default=[350, 800], help="in the zone")
    arguments = parser.parse_args()

    with scratch_installation(sweep_seconds=60):
        from django.db import transaction

        from routing.city.importing import import_streets

        import_streets(path=arguments.streets)
        print("| Sections in the zone | Sprayed | Main road | Empty per metre sprayed | Runs |")
        print("|---" * 5 + "|")
        for links in arguments.links:
            with transaction.atomic():
                print(f"| {links} |", _plan(links, arguments.tank), flush=True)
                transaction.set_rollback(True)


def _plan(links: int, tank: int) -> str:
    from fleet.models import Truck
    from routing.city.zones.sample import sample_zone
    from routing.models import Link
    from routing.planning.cycles import plan_cycle
    from routing.planning.proposals import Watch, draft_plan
    from routing.planning.snapshot import take_snapshot
    from routing.road_classes import main_class

    zone = sample_zone(name="Centre", demanded_links=links)
    Truck.objects.create(plate="T", depot=zone.depots.all()[0], tank_litres=tank)
    snapshot = take_snapshot(plan_cycle(zone=zone))
    draft = draft_plan(snapshot, Watch())
    [steps] = draft.onward.values()
    streets = Link.objects.in_bulk({step.link for step in steps})
    wet = [streets[step.link] for step in steps if step.serve]
    sprayed = sum(link.length for link in wet)
    main = sum(link.length for link in wet if main_class(link.road_class) in MAIN_ROADS)
    empty = sum(streets[step.link].length for step in steps) - sprayed
    # Connectors across junctions are not sprayed, and do not break a run.
    long = [step for step in steps if not streets[step.link].connector]
    runs = sum(serve for serve, _steps in groupby(step.serve for step in long))
    return f"{sprayed / 1000:.1f} km | {main / sprayed:.0%} | {empty / sprayed:.2f} m | {runs} |"


if __name__ == "__main__":
    main()
