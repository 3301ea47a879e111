"""What one reading of the live board costs in a large city, and how much is sent.

python -m benchmarks.board
"""

import json
import os
import random
import time
from datetime import timedelta
from statistics import median

from dustline.simulation.scratch import scratch_installation

ZONES, TRUCKS_A_ZONE, LINKS_A_ZONE = 50, 10, 350
ROUNDS = 15


def add_zone(number: int) -> None:
    """A zone halfway through its cycle, written as rows: the board does not care who made them."""
    from shapely.geometry import box, mapping

    from fleet.clock import now
    from fleet.models import Depot, Truck, TruckState
    from routing.models import Assignment, Cycle, Link, Pass, Plan, Revision, Zone

    west, south, at = 104 + number % 10 * 0.02, 30.6 + number // 10 * 0.02, now()
    later = at + timedelta(hours=1)
    boundary = mapping(box(west, south, west + 0.02, south + 0.02))
    zone = Zone.objects.create(name=f"Zone {number + 1}", boundary=boundary)
    depot = Depot.objects.create(name=zone.name, lon=west, lat=south)
    zone.depots.add(depot)
    starts = [(west + n % 19 / 1000, south + n // 19 / 1000) for n in range(LINKS_A_ZONE)]
    links = Link.objects.bulk_create(
        Link(
            **{"from_node": 0, "to_node": 1, "length": 96, "zone": zone, "demanded": True},
            **{"west": lon, "south": lat, "east": lon + 0.001, "north": lat},
            geometry=[[lon, lat], [lon + 0.001, lat]],
        )
        for lon, lat in starts
    )
    cycle = Cycle.objects.create(zone=zone, starts_at=at)
    plan = Plan.objects.create(cycle=cycle, number=1, state=Plan.State.ACTIVE, created_at=at)
    share = LINKS_A_ZONE // TRUCKS_A_ZONE
    for first in range(0, LINKS_A_ZONE, share):
        done, to_do = links[first : first + share // 2], links[first + share // 2 : first + share]
        truck = Truck.objects.create(plate=f"{number + 1}-{first // share + 1}", depot=depot)
        TruckState.objects.create(truck=truck, at=at, lon=to_do[0].west, lat=to_do[0].south)
        Pass.objects.bulk_create(
            Pass(cycle=cycle, truck=truck, link=link, started_at=at, at=at, litres=38)
            for link in done
        )
        times = {"created_at": at, "acknowledged_at": at, "finishes_at": later}
        sent = Revision.objects.create(truck=truck, number=1, plan=plan, steps=[], **times)
        Assignment.objects.create(
            **{"cycle": cycle, "truck": truck, "depot": depot, "sent": sent, "followed": sent},
            **dict.fromkeys(["leaves_at", "position_at", "matched_until"], at),
            **{"finishes_at": later, "due_at": later, "litres": 5000, "sprayed": 1, "to_spray": 1},
            work=[[link.pk, True, True] for link in to_do],
        )


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "dustline.settings"
    with scratch_installation(sweep_seconds=10):
        from django.db import connection, transaction
        from django.db.models import F
        from django.test.utils import CaptureQueriesContext

        from dustline.desk.board.state import board_state
        from dustline.desk.updates import changes
        from fleet.models import TruckState

        with transaction.atomic():
            for number in range(ZONES):
                add_zone(number)
        with CaptureQueriesContext(connection) as queries:
            shown = board_state()
        trucks = list(shown["trucks"])
        print(f"{len(trucks)} trucks, {ZONES} zones, {len(shown['streets'])} street sections")
        print(f"{len(queries)} queries; first message {len(json.dumps(shown)) / 1000:.0f} kB")

        seconds, sizes = [], []
        for seed in range(ROUNDS):
            # With a ping every 5 s, a fifth of the trucks move each second.
            moved = random.Random(seed).sample(trucks, len(trucks) // 5)
            TruckState.objects.filter(truck__in=moved).update(lon=F("lon") + 0.0001)
            began = time.perf_counter()
            latest = board_state()
            seconds.append(time.perf_counter() - began)
            sizes.append(len(json.dumps(changes(shown, latest))))
            shown = latest
        print(
            f"a reading: {median(seconds) * 1000:.0f} ms; its changes {median(sizes) / 1000:.0f} kB"
        )


if __name__ == "__main__":
    main()
