"""Pings one at a time and in batches, and the board, before and after millions are stored."""

import asyncio
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import count

import uvloop
from django.db import connection

from benchmarks.installation import Installation
from benchmarks.load.city import pair_tablets
from benchmarks.load.client import Client
from benchmarks.load.stage import People, add_people, say, spread
from fleet.models import Ping, Truck

BATCH, SENDERS = 500, 4
LOOKS = 7
# Longer than the board reuses a look, so that each is made afresh.
BETWEEN_LOOKS_S = 4
Tablets = list[tuple[Truck, Client]]


def measure(installation: Installation, *, stored: int) -> None:
    people, secrets = add_people(), pair_tablets()
    url = installation.web().wait_until_ready().url
    installation.worker("tasks", "--only", "tasks").wait_until_ready()
    for hours_ago in (48, 24):
        say("pings stored", f"{Ping.objects.count():,}")
        tablets = [(truck, Client(url, secret)) for truck, secret in secrets.items()]
        uvloop.run(_measure(url, people, tablets, datetime.now(UTC) - timedelta(hours=hours_ago)))
        if hours_ago == 48:
            _store_history(stored)


async def _measure(url: str, people: People, tablets: Tablets, start: datetime) -> None:
    times = (start + timedelta(seconds=n / 10) for n in count())
    await _one_at_a_time(tablets, times)  # Opens the connections.
    say("  one ping", spread(await _one_at_a_time(tablets, times)))
    seconds, sizes = zip(*[await _look(url, people) for _number in range(LOOKS)], strict=True)
    say("  whole board", f"{spread(seconds)}; {max(sizes) / 1000:.0f} kB")
    shares = [tablets[n:100:SENDERS] for n in range(SENDERS)]
    for kind, more in (("", {}), (" with a tank level", {"tank": 4000})):
        started = time.monotonic()
        taken = sum(await asyncio.gather(*(_batches(share, times, more) for share in shares)))
        say(f"  batches{kind}", f"{taken / (time.monotonic() - started):,.0f} pings a second")


def _ping(truck: Truck, at: datetime) -> dict[str, object]:
    place = {"lon": truck.depot.lon, "lat": truck.depot.lat}
    return {"at": at.isoformat(), **place, "speed": 0, "heading": 90, "accuracy": 5}


async def _one_at_a_time(tablets: Tablets, times: Iterator[datetime]) -> list[float]:
    seconds = []
    for truck, client in tablets:
        started = time.monotonic()
        _status, receipt = await client.ask("pings/", _ping(truck, next(times)))
        seconds.append(time.monotonic() - started)
        assert receipt["stored"] == 1
    return seconds


async def _batches(tablets: Tablets, times: Iterator[datetime], more: dict[str, int]) -> int:
    stored = 0
    for truck, client in tablets:
        batch = [_ping(truck, next(times)) | more for _number in range(BATCH)]
        stored += (await client.ask("pings/", {"pings": batch}))[1]["stored"]
    return stored


async def _look(url: str, people: People) -> tuple[float, int]:
    """The seconds until the board's first message, and its size."""
    await asyncio.sleep(BETWEEN_LOOKS_S)
    async with people.board(url) as board:
        started = time.monotonic()
        await board.send('{"type": "hello"}')
        message = await board.recv()
        return time.monotonic() - started, len(message)


def _store_history(pings: int) -> None:
    """Every truck's pings in turn, 5 s apart. Keys are made again afterwards, which is quicker."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint"
            " WHERE conrelid = 'fleet_ping'::regclass AND contype IN ('p', 'u', 'f')"
        )
        keys = cursor.fetchall()
        for name, _definition in keys:
            cursor.execute(f'ALTER TABLE fleet_ping DROP CONSTRAINT "{name}"')
        cursor.execute("SELECT indexname, indexdef FROM pg_indexes WHERE tablename = 'fleet_ping'")
        indexes = cursor.fetchall()
        for name, _definition in indexes:
            cursor.execute(f'DROP INDEX "{name}"')
        cursor.execute(
            "INSERT INTO fleet_ping (device_id, truck_id, at, lat, lon, speed, heading, accuracy)"
            " SELECT device.id, truck_id, now() - interval '49 hours' - n * interval '5 seconds',"
            " 30.6, 104, 3, 90, 5 FROM generate_series(%s, 1, -1) n,"
            " LATERAL (SELECT id, truck_id FROM fleet_device WHERE n > 0 OFFSET 0) device",
            [pings // Truck.objects.count()],
        )
        cursor.execute("SET maintenance_work_mem = '1GB'")
        for name, definition in keys:
            cursor.execute(f'ALTER TABLE fleet_ping ADD CONSTRAINT "{name}" {definition}')
        for _name, definition in indexes:
            cursor.execute(definition)
        cursor.execute("VACUUM ANALYZE fleet_ping")
