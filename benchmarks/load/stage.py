"""What the three benchmarks share: a planned city, its processes and its people."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.test import Client
from websockets.asyncio.client import connect

from benchmarks.installation import Installation
from benchmarks.load.city import build_city, queue_plans
from dustline.backups.restoring import restore_backup
from dustline.backups.writing import write_backup
from fleet.access.roles import INSPECTORS, SUPERVISORS, add_user
from fleet.access.tokens import issue_token
from routing.models import Plan, Zone
from routing.planning.approval import approve_plan

# The first plans only set the scene, so they get a short search. Replans get the default.
FIRST_PLAN_S = 0.2


@dataclass
class People:
    supervisor: str
    inspector: str
    cookie: str

    def board(self, url: str) -> connect:
        address = url.replace("http", "ws") + "/ws/board/"
        headers = {"Cookie": self.cookie}
        return connect(address, additional_headers=headers, proxy=None, max_size=None)


def add_people() -> People:
    supervisor = add_user(username="supervisor", password=None, role=SUPERVISORS)
    inspector = add_user(username="inspector", password=None, role=INSPECTORS)
    browser = Client()
    browser.force_login(supervisor)
    cookie = f"{settings.SESSION_COOKIE_NAME}={browser.cookies[settings.SESSION_COOKIE_NAME].value}"
    return People(issue_token(user=supervisor), issue_token(user=inspector), cookie)


def put_trucks_on_the_road(installation: Installation, zones: int, keep: Path | None) -> None:
    if keep and keep.exists():
        restore_backup(path=keep)
    else:
        call_command("migrate", verbosity=0)
        build_city(zones)
        Zone.objects.update(plan_seconds=FIRST_PLAN_S)
        for name in ("planner-1", "planner-2"):
            installation.worker(name, "--nice", "0")
        installation.wait_until_ready()
        plan_zones(list(Zone.objects.all()))
        installation.stop()
        if keep:
            write_backup(path=keep)
    for plan in Plan.objects.filter(state=Plan.State.PROPOSED):
        approve_plan(plan=plan, supervisor=None)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")


def plan_zones(zones: list[Zone]) -> None:
    queue_plans(zones)
    while Plan.objects.filter(state__in=Plan.UNSOLVED).exists():
        time.sleep(0.1)
    if failed := Plan.objects.filter(state=Plan.State.FAILED).first():
        raise RuntimeError(failed.reason)


def spread(seconds: Sequence[float]) -> str:
    if not seconds:
        return "none"
    median, high, most = 1000 * np.percentile(seconds, [50, 95, 100])
    return f"median {median:.1f} ms, 95% {high:.0f} ms, worst {most:.0f} ms, of {len(seconds):,}"


def say(figure: str, value: object) -> None:
    print(f"{figure:34}{value}", flush=True)
