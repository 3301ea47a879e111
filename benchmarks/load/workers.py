"""The time to plan many zones with one worker of one thread, and with two."""

import time

from django.core.management import call_command
from django.db.models import Sum

from benchmarks.installation import Installation
from benchmarks.load.city import build_city
from benchmarks.load.stage import plan_zones, say
from routing.models import Plan, Zone


def measure(installation: Installation, *, zones: int) -> None:
    call_command("migrate", verbosity=0)
    build_city(2 * zones)
    alike = list(Zone.objects.order_by("pk"))
    for workers, share in enumerate((alike[:zones], alike[zones:]), 1):
        installation.worker(f"solves-{workers}", "--only", "solves").wait_until_ready()
        started = time.monotonic()
        plan_zones(share)
        seconds = time.monotonic() - started
        # A search runs for a set time, so the distance shows whether it was given less of a core.
        metres = Plan.objects.filter(cycle__zone__in=share).aggregate(all=Sum("distance"))["all"]
        say(f"{zones} zones, {workers} worker(s)", f"{seconds:.1f} s, {metres / 1000:,.1f} km")
