"""Runs a whole day of four cycles, which start by themselves and share out passes a day."""

import time
from collections.abc import Callable
from datetime import datetime, timedelta

from common.clock import now, set_clock
from dustline.simulator.city import City
from dustline.simulator.cycle import OVERRUN, POLL_S, Action, Conditions, Run
from dustline.simulator.people import Json
from dustline.simulator.summary import summarise, summarise_day
from dustline.simulator.tablet import PATIENCE_S
from routing.events import queue_review
from routing.models import Zone
from routing.planning.cycles import AHEAD
from routing.planning.programmes import slots_of

START_TIMES = "06:00, 10:00, 14:00, 18:00"
PASSES = {
    **dict.fromkeys(("trunk", "primary", "secondary"), 4),
    "tertiary": 2,
    **dict.fromkeys(("unclassified", "residential", "living_street"), 1),
}
TO_COME = ("next", "later")
OVER = ("done", "not_started")


def simulate_day(city: City, url: str, conditions: Conditions, say: Callable[[str], None]) -> Json:
    zone = city.zone
    zone.start_times, zone.passes_by_class = START_TIMES, PASSES
    tomorrow = now().astimezone(zone.tzinfo).date() + timedelta(days=1)
    starts = [slot.at for slot in slots_of(zone, zone, tomorrow)]
    set_clock(starts[0] - AHEAD)
    with Run.opened(city, url, conditions, say) as run:
        run.fleet.drive_until(now())
        Zone.objects.filter(pk=zone.pk).update(start_times=START_TIMES, passes_by_class=PASSES)
        actions: list[list[Action]] = [[] for _ in starts]
        for action in run.actions():
            run.rng.choice(actions).append(action)
        for start, own in zip(starts, actions, strict=True):
            _await_start(run, start)
            _run_cycle(run, start, own)
        run.record.minutes = (now() - starts[0]).total_seconds() / 60
        run.fleet.send_the_rest()
        cycles = run.people.cycles()
    return summarise(city, run.fleet, run.record, cycles) | summarise_day(city, run.fleet)


def _await_start(run: Run, start: datetime) -> None:
    """Let any call-out run, and skip the time in which nothing is on the road."""
    while now() < start - AHEAD:
        cycles = run.people.cycles()
        busy = run.deciding or not cycles[0]["ended_at"]
        run.step(now() + run.tick() if busy else start - AHEAD)
    queue_review(run.city.zone.pk)
    deadline = time.monotonic() + PATIENCE_S
    while _entry(run, start)["state"] in TO_COME and time.monotonic() < deadline:
        time.sleep(POLL_S)


def _run_cycle(run: Run, start: datetime, actions: list[Action]) -> None:
    run.say(f"The cycle of {start.astimezone(run.city.zone.tzinfo):%H:%M} is due.")
    planned = False
    while (entry := _entry(run, start))["state"] not in OVER and now() < start + 2 * OVERRUN:
        if entry["state"] == "running" and not planned:
            routes, planned = run.people.latest_plan()["routes"], True
            leaves, ends = (
                max((datetime.fromisoformat(route[key]) for route in routes), default=now())
                for key in ("leaves_at", "finishes_at")
            )
            run.draw_events(actions, leaves, ends - leaves)
            run.step(max(now(), leaves - run.tick()))
        run.step(now() + run.tick())
        if now() > start + OVERRUN and entry["cycle"]:
            run.people.end_cycle(entry["cycle"])


def _entry(run: Run, start: datetime) -> Json:
    """How the board shows the start time. Past midnight it shows it only while it runs."""
    cycles = run.people.today()["cycles"]
    found = (each for each in cycles if datetime.fromisoformat(each["at"]) == start)
    return next(found, {"state": "done"})
