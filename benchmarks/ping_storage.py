"""How fast pings are read and stored, without the web server and the following of routes.

python -m benchmarks.ping_storage
"""

import os
import tempfile
import time
from datetime import timedelta
from statistics import median

from dustline.cli.startup import start_django

CASES = [(1, False), (1, True), (500, False), (500, True)]  # pings a batch; with a tank level
ROUNDS = 40


def measure(size: int, with_tank: bool) -> float:
    """The median seconds that a batch takes."""
    from fleet import clock
    from fleet.access.tokens import add_device
    from fleet.models import Depot, Truck
    from fleet.pings.protocols import read_batch
    from fleet.pings.recording import record_pings

    depot = Depot.objects.get_or_create(name="Depot", lat=30.6, lon=104)[0]
    truck = Truck.objects.create(plate=f"{size} {with_tank}", depot=depot)
    device = add_device(truck=truck)[0]
    at, seconds = clock.now() - timedelta(days=5), []
    for count in [200] + [size] * ROUNDS:  # The first gives the tank a history to look back on.
        pings = []
        for _ping in range(count):
            at += timedelta(seconds=5)
            ping = {"at": at.isoformat(), "lat": 30.6, "lon": 104.0, "speed": 3, "revision": 1}
            pings.append(ping | ({"tank": 4000} if with_tank else {}))
        began = time.perf_counter()
        receipt = record_pings(device=device, readings=read_batch({"pings": pings}))
        seconds.append(time.perf_counter() - began)
        assert receipt.stored == count
    return median(seconds[1:])


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(
            DJANGO_SETTINGS_MODULE="dustline.settings", DUSTLINE_HOME=home, DATABASE_URL=""
        )
        start_django()
        from fleet.signals import pings_stored

        pings_stored.receivers.clear()
        for size, with_tank in CASES:
            seconds = measure(size, with_tank)
            case = f"{size:4} a batch, {'with' if with_tank else 'no':4} tank level"
            print(f"{case}: {seconds * 1000:6.1f} ms, {size / seconds:7.0f} pings a second")


if __name__ == "__main__":
    main()
