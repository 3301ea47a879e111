"""Every truck on the road with a socket open, a board open, and dust reported every 10 s."""

import asyncio
import gc
import os
import random
import time
import uuid
from dataclasses import dataclass, field
from pathlib import Path

import uvloop
from django.db.models import F

from benchmarks.installation import Installation
from benchmarks.load.city import pair_tablets
from benchmarks.load.client import Client
from benchmarks.load.stage import People, add_people, say, spread
from benchmarks.load.tablet import Tablet
from common.geo.geometry import Point
from fleet.models import Ping, Pulse
from routing.models import Assignment, Link, Miss, Pass, Revision, Zone

REPORT_S = 10
PROPOSAL_WITHIN_S = 60
SETTLE_S = 3
READING_S = 2


@dataclass
class Replans:
    reported: int = 0
    proposal_seconds: list[float] = field(default_factory=list)
    approved_at: dict[int, float] = field(default_factory=dict)


def measure(installation: Installation, *, seconds: float, pace: float, webs: int) -> None:
    people, secrets = add_people(), pair_tablets()
    urls = [installation.web(f"web-{n + 1}").url for n in range(webs)]
    installation.worker("tasks", "--only", "tasks")
    installation.worker("solves", "--only", "solves")
    out = set(Assignment.objects.values_list("truck", flat=True))
    tablets = [
        Tablet(urls[truck.pk % webs], truck.pk, secret)
        for truck, secret in secrets.items()
        if truck.pk in out
    ]
    spots = _dusty_spots(int(seconds * pace / REPORT_S))
    installation.wait_until_ready()
    say("trucks", f"{len(tablets)} in {Zone.objects.count()} zones, at {pace:g} times the pace")
    replans = Replans()
    uvloop.run(_run(installation, tablets, people, spots, replans, seconds, pace))
    _report(tablets, replans)


def _dusty_spots(count: int) -> list[tuple[int, Point]]:
    chance, zones = random.Random(0), list(Zone.objects.order_by("pk"))
    spots: list[tuple[int, Point]] = []
    for number in range(count):
        zone = zones[number % len(zones)]
        link = chance.choice(Link.objects.filter(zone=zone, demanded=True).order_by("pk"))
        spots.append((zone.pk, ((link.west + link.east) / 2, (link.south + link.north) / 2)))
    return spots


async def _run(
    installation: Installation,
    tablets: list[Tablet],
    people: People,
    spots: list[tuple[int, Point]],
    replans: Replans,
    seconds: float,
    pace: float,
) -> None:
    url, stop = tablets[0].url, asyncio.Event()
    started = time.monotonic()
    await asyncio.gather(*(tablet.connect(empty=True) for tablet in tablets))
    say("all fetch a route, servers cold", f"{time.monotonic() - started:.1f} s")
    # Or the collector would pause all the tablets at once, and the server would get the blame.
    gc.freeze()
    await asyncio.sleep(SETTLE_S)

    watching = asyncio.create_task(_watch_board(url, people))
    driving = asyncio.gather(*(tablet.drive(pace, stop) for tablet in tablets))
    used = _processor_seconds(installation)
    replanning = asyncio.gather(
        *(
            _replan(url, people, zone, spot, replans, after=(number + 0.5) * REPORT_S / pace)
            for number, (zone, spot) in enumerate(spots)
        )
    )
    await asyncio.sleep(seconds)
    say("ping answered", spread([taken for tablet in tablets for taken in tablet.ping_seconds]))
    shares = {n: (s - used[n]) / seconds for n, s in _processor_seconds(installation).items()}
    say("cores in use", ", ".join(f"{name} {share:.2f}" for name, share in shares.items()))
    say("short tasks waited", f"{(await Pulse.objects.aget(queue='tasks')).waited:.2f} s")
    await replanning
    await asyncio.sleep(SETTLE_S)

    # The trucks drive and ping on through both.
    for figure, empty in (("all reconnect", False), ("all reconnect and fetch a route", True)):
        for tablet in tablets:
            tablet.drop()
        started = time.monotonic()
        await asyncio.gather(*(tablet.connect(empty=empty) for tablet in tablets))
        say(figure, f"{time.monotonic() - started:.1f} s")
    stop.set()
    await driving
    watching.cancel()
    for tablet in tablets:
        tablet.drop()


async def _watch_board(url: str, people: People) -> None:
    async with people.board(url) as board:
        await board.send('{"type": "hello"}')
        async for _update in board:
            pass


async def _replan(
    url: str, people: People, zone: int, spot: Point, replans: Replans, *, after: float
) -> None:
    await asyncio.sleep(after)
    inspector, supervisor = Client(url, people.inspector), Client(url, people.supervisor)
    report = {"id": str(uuid.uuid4()), "lon": spot[0], "lat": spot[1], "severity": 2}
    reported_at = time.monotonic()
    replans.reported += (await inspector.ask("reports/", report))[0] == 201
    while time.monotonic() - reported_at < PROPOSAL_WITHIN_S:
        await asyncio.sleep(0.25)
        for plan in (await supervisor.ask(f"plans/?zone={zone}&state=proposed"))[1]["results"]:
            proposed_at = time.monotonic()
            await supervisor.ask(f"plans/{plan['id']}/")
            await asyncio.sleep(READING_S)
            asked_at = time.monotonic()
            if (await supervisor.ask(f"plans/{plan['id']}/approve/", {}))[0] == 200:
                replans.proposal_seconds.append(proposed_at - reported_at)
                replans.approved_at[plan["id"]] = asked_at
                return


def _report(tablets: list[Tablet], replans: Replans) -> None:
    by_truck = {tablet.truck_id: tablet for tablet in tablets}
    delays = []
    for plan, approved_at in replans.approved_at.items():
        revisions = Revision.objects.filter(plan=plan, why=Revision.Why.APPROVED)
        arrivals = [by_truck[r.truck_id].received_at.get(r.number, float("inf")) for r in revisions]
        delays.append(max(arrivals) - approved_at)
    say("reports", f"{replans.reported}, of which {len(delays)} led to an approved plan")
    say("report to proposal", spread(replans.proposal_seconds))
    say("approval to its last tablet", spread(delays))
    sent = sum(len(tablet.ping_seconds) for tablet in tablets)
    stored = sum(tablet.stored for tablet in tablets)
    say("pings", f"{sent:,} sent, {stored:,} accepted, {Ping.objects.count():,} in the database")
    current = Assignment.objects.filter(sent=F("followed")).values_list("truck", "sent__number")
    say("tablets in step", sum(by_truck[truck].held == number for truck, number in current))
    say("passes", f"{Pass.objects.count():,} recorded, {Miss.objects.count():,} missed")


def _processor_seconds(installation: Installation) -> dict[str, float]:
    """Linux only."""
    pids = {process.log.stem: process.child.pid for process in installation.processes}
    ticks = {
        name: sum(map(int, Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]))
        for name, pid in (pids | {"clients": os.getpid()}).items()
    }
    user, nice, system, _idle, _waiting, *interrupts = Path("/proc/stat").read_text().split()[1:8]
    ticks["whole machine"] = sum(map(int, (user, nice, system, *interrupts)))
    return {name: count / os.sysconf("SC_CLK_TCK") for name, count in ticks.items()}
