"""Follows routes by real taxi traces: python -m benchmarks.loop.traces STREETS TRACES.csv"""

import argparse
import csv
import json
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from dustline.simulator.scratch import scratch_installation

if TYPE_CHECKING:
    from routing.models import Zone
    from routing.network.map_matching import MapMatcher
    from routing.network.steps import Way

Trace = list[list[float]]
PING_EVERY = timedelta(seconds=15)
LEAST_POINTS, LEAST_LINKS = 20, 10
# Followed means that the truck reached the last link, with a pass for this share of the metres.
PASSED_SHARE = 0.9
SAME_SHARE = 0.8


def read_traces(path: Path) -> Iterator[Trace]:
    csv.field_size_limit(1 << 24)
    with path.open(newline="") as file:
        traces = (json.loads(row["POLYLINE"]) for row in csv.DictReader(file))
        yield from (trace for trace in traces if len(trace) >= LEAST_POINTS)


def route_of(matcher: "MapMatcher", trace: Trace) -> "list[Way]":
    """By the matcher for all streets, which shares nothing with the one for a known route."""
    from routing.network.map_matching import TrackPoint

    every = PING_EVERY.total_seconds()
    drives = matcher.match([TrackPoint(n * every, *place) for n, place in enumerate(trace)])
    explained = len(drives) == 1 and len(drives[0].fixes) >= PASSED_SHARE * len(trace)
    return drives[0].ways if explained else []


def is_followed(zone: "Zone", ways: "list[Way]", trace: Trace) -> bool:
    """Send a truck out to spray the route, and feed the trace to it a minute at a time."""
    from django.db import transaction
    from django.db.models import Sum

    from common.clock import now
    from fleet.access.tokens import add_device
    from fleet.models import Ping, Truck
    from routing.dispatch.connecting import ConnectedRoute
    from routing.dispatch.frozen_prefix import FrozenPrefix
    from routing.dispatch.plans import send_out
    from routing.locks import open_assignments
    from routing.models import Route
    from routing.network.steps import Step
    from routing.network.zones import network_of
    from routing.progress.passes import record_progress
    from routing.progress.route_progress import followed_track

    # A trip starts and ends part of the way along a link.
    steps = [Step(*way, serve=0 < n < len(ways) - 1) for n, way in enumerate(ways)]
    with transaction.atomic():
        start, depot = now(), zone.depots.all()[0]
        truck = Truck.objects.create(plate="Taxi", depot=depot, tank_litres=100_000)
        device, cycle = add_device(truck=truck)[0], zone.cycles.create(starts_at=start)
        plan = cycle.plans.create(number=1, created_at=start)
        route = Route(plan=plan, truck=truck, depot=depot, leaves_at=start)
        send_out(
            route,
            ConnectedRoute(FrozenPrefix(truck.tank_litres), steps, False),
            network_of(zone),
            start,
        )
        assignment = open_assignments().get()
        pings = (
            Ping(device=device, truck=truck, at=start + n * PING_EVERY, lon=lon, lat=lat)
            for n, (lon, lat) in enumerate(trace, 2)
        )
        while Ping.objects.bulk_create(islice(pings, 4)):
            record_progress([assignment])
        record_progress([assignment], final=[assignment])
        track = followed_track(assignment)
        passed = cycle.passes.aggregate(metres=Sum("link__length"))["metres"] or 0
        transaction.set_rollback(True)
    arrived = assignment.position >= track.starts[-2] - 30
    return bool(arrived and passed >= PASSED_SHARE * track.sprayed(0))


def another_trip(trips: "list[tuple[list[Way], Trace]]", number: int) -> Trace:
    """The nearest earlier one that did not really drive this route, as two to the airport may."""
    route = set(trips[number][0])
    earlier = (trips[number - back] for back in range(1, len(trips)))
    return next(t for ways, t in earlier if len(route & set(ways)) < SAME_SHARE * len(route))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("streets", type=Path)
    parser.add_argument("traces", type=Path)
    parser.add_argument("--trips", type=int, default=200)
    arguments = parser.parse_args()
    with scratch_installation(sweep_seconds=60):
        from routing.city.importing import import_streets
        from routing.city.zones.sample import sample_zone
        from routing.network.map_matching import MapMatcher
        from routing.network.zones import network_of

        import_streets(path=arguments.streets)
        zone = sample_zone(name="City")
        matcher = MapMatcher(network_of(zone))
        traces = list(islice(read_traces(arguments.traces), arguments.trips))
        trips = [(w, t) for t in traces if len(w := route_of(matcher, t)) >= LEAST_LINKS]
        own = sum(is_followed(zone, ways, trace) for ways, trace in trips)
        other = sum(
            is_followed(zone, ways, another_trip(trips, n)) for n, (ways, _) in enumerate(trips)
        )
    print(f"{len(traces)} trips gave {len(trips)} routes.")
    print(f"Followed to the end by their own pings: {own} ({own / len(trips):.1%})")
    print(f"Followed to the end by another trip's pings: {other}")


if __name__ == "__main__":
    main()
