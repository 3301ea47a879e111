"""Fixtures for every test package. Small worlds to work out on paper are in `tests/world.py`."""

import os
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

import solver
from tests.receivers import push_service

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    skipped = report.skipped and not hasattr(report, "wasxfail")
    if skipped and os.environ.get("DUSTLINE_NO_SKIPS"):
        _file, _line, reason = report.longrepr
        report.outcome, report.longrepr = "failed", f"DUSTLINE_NO_SKIPS is set. {reason}"
    return report


@pytest.fixture(autouse=True)
def repeatable_plans(monkeypatch):
    """Small towns have many equally good plans. Counted iterations always pick the same one."""

    def solve(instance, *, seconds, **options):
        limit = {"iterations": 600} if 0 < seconds <= 0.2 else {"seconds": seconds}
        return solver.solve(instance, **limit, **options)

    planner = SimpleNamespace(**{name: getattr(solver, name) for name in solver.__all__})
    planner.solve = solve
    monkeypatch.setattr("routing.planning.proposals.solver", planner)
    monkeypatch.setattr("routing.planning.drafting.BY_HAND_SECONDS", 0.2)


@pytest.fixture(autouse=True)
def repeatable_time(request, monkeypatch):
    """Business time moves when a test moves it, so a slow machine crosses none of its limits.

    Each reading is a little later than the last, which keeps events in order. A browser has a
    clock of its own, so its tests run on real time.
    """
    if "browser" not in request.fixturenames:
        start, readings, tick = datetime.now(UTC), count(), timedelta(microseconds=100)
        wall = SimpleNamespace(now=lambda: start + next(readings) * tick)
        monkeypatch.setattr("common.clock.timezone", wall)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("the public data sets are not in ../shared")
    return SHARED


@pytest.fixture
def supervisor(db):
    from fleet.access.roles import SUPERVISORS, add_user

    return add_user(username="supervisor", password="desk-password", role=SUPERVISORS)


@pytest.fixture
def inspector(db):
    from fleet.access.roles import INSPECTORS, add_user

    return add_user(username="inspector", password="phone-password", role=INSPECTORS)


@pytest.fixture
def town(db):
    from tests.world import Town

    return Town()


@pytest.fixture
def server(transactional_db):
    """The real web server, workers and sweep, on the test database."""
    from dustline.server.embedded import running

    with running(port=0) as web:
        yield web


@pytest.fixture
def pushes(monkeypatch):
    with push_service(monkeypatch) as service:
        yield service
