"""Setting up a large city: importing it, working on its map, and planning all of it.

python -m benchmarks.city_setup import porto.osm.pbf
python -m benchmarks.city_setup plan chengdu.osm.pbf [--depots 8]
"""

import argparse
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dustline.startup import start_django

SPARE_WATER = 1.15


@contextmanager
def timed(label: str) -> Iterator[None]:
    began = time.perf_counter()
    yield
    print(f"{label}: {time.perf_counter() - began:.2f} s")


def time_import(label: str, streets: Path) -> None:
    """The whole command, from the start of Python."""
    command = [sys.executable, "-m", "dustline", "import-streets", str(streets), "--json"]
    with timed(label), subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        report = json.loads(child.stdout.read() if child.stdout else "")
        usage = os.wait4(child.pid, 0)[2]
    print(f"  {report['ways']} ways, {report['links']} links, {usage.ru_maxrss / 1024:.0f} MB peak")
    print(f"  {usage.ru_utime + usage.ru_stime:.1f} s of processor time")


def time_map() -> None:
    """From a gesture until the links that it brings are drawn, in headless Chromium."""
    from django.contrib.auth.models import User
    from django.test import Client
    from playwright.sync_api import sync_playwright

    from dustline.server.embedded import running
    from routing.models import Link

    (client := Client()).force_login(User.objects.create_superuser("admin"))
    streets = Link.objects.filter(road_class="residential", reachable=True).order_by("west")
    link = streets[streets.count() // 2]
    with running() as web, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        session = client.cookies["sessionid"].value
        page.context.add_cookies([{"name": "sessionid", "value": session, "url": web.url}])

        @contextmanager
        def drawing(label: str) -> Iterator[None]:
            page.evaluate("delete document.getElementById('map')?.dataset.links")
            with timed(label):
                yield
                page.wait_for_selector("#map[data-links]")
            print(f"  {page.get_attribute('#map', 'data-links')} links drawn")

        with drawing("Open the editor on the whole city"):
            page.goto(f"{web.url}/admin/routing/link/map/")
        for _step in range(3):
            with drawing("Zoom in"):
                page.click(".leaflet-control-zoom-in")
        with drawing("Open it on one street"):
            page.goto(f"{web.url}/admin/routing/link/map/?link={link.pk}")
        with drawing("Pan"):
            page.press("#map", "ArrowLeft")
        page.select_option("[name=traffic]", "divided")
        with drawing("Divide the street, and check the whole city's reachability"):
            page.click("#save")


def add_fleet(depots: int) -> None:
    """Depots at junctions in the middle of clusters of streets, with equal fleets."""
    import numpy as np
    from scipy.cluster.vq import kmeans2

    from fleet.models import Depot, Truck
    from routing.city.zones.scoring import sprayable
    from routing.models import Link, Zone

    links = [link for link in Link.objects.current() if sprayable(link)]
    junctions = np.array([link.geometry[0] for link in links])
    zone = Zone()
    litres = sum(link.length for link in links) * zone.litres_per_metre
    tanks = litres / (1 - zone.reserve_percent / 100) / Truck().tank_litres
    for number, middle in enumerate(kmeans2(junctions, depots, minit="++", rng=1)[0], 1):
        lon, lat = junctions[np.square(junctions - middle).sum(axis=1).argmin()]
        depot = Depot.objects.create(name=f"Depot {number}", lon=lon, lat=lat)
        for truck in range(math.ceil(SPARE_WATER * tanks / depots)):
            Truck.objects.create(plate=f"{number}-{truck}", depot=depot)


def time_planning() -> None:
    from django.contrib.auth.models import User
    from django.test import Client

    from dustline.server.embedded import running
    from routing.models import Link, Plan
    from solver import warm_up

    warm_up()
    (client := Client(SERVER_NAME="localhost")).force_login(User.objects.create_superuser("admin"))
    with timed("Split the city"):
        client.post("/admin/routing/zone/split/", {"rule": "water"})
    with running(), timed("Plan all zones"):
        client.post("/admin/routing/zone/plan/")
        while Plan.objects.filter(state__in=[Plan.State.QUEUED, Plan.State.SOLVING]).exists():
            time.sleep(0.1)
    sprayed: set[int] = set()
    for plan in Plan.objects.order_by("pk"):
        routes = list(plan.routes.all())
        reasons = Counter(entry["reason"] for entry in plan.unserved)
        sprayed.update(link for route in routes for link, _, serve in route.steps if serve)
        print(
            f"  {plan.cycle.zone}: {plan.state}, {len(routes)} trucks, "
            f"{sum(route.spray_distance for route in routes) / 1000:.0f} km sprayed of "
            f"{plan.distance / 1000:.0f} driven, unserved {dict(reasons)} {plan.reason}"
        )
    print(f"{len(sprayed)} of {Link.objects.filter(demanded=True).count()} demanded links planned")
    print(f"{Link.objects.filter(zone=None).count()} of {Link.objects.count()} links in no zone")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["import", "plan"])
    parser.add_argument("streets", type=Path)
    parser.add_argument("--depots", type=int, default=8)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(DJANGO_SETTINGS_MODULE="dustline.settings", DUSTLINE_HOME=home)
        os.environ.update(DATABASE_URL="", BROKER_URL="", REDIS_URL="")
        time_import("Import into an empty database", arguments.streets)
        start_django()
        if arguments.task == "import":
            time_import("Import again", arguments.streets)
            time_map()
        else:
            add_fleet(arguments.depots)
            time_planning()


if __name__ == "__main__":
    main()
