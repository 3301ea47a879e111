"""Fixtures for every test package. Small worlds to work out on paper are in `tests/world.py`."""

import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

import solver

SHARED = Path(__file__).resolve().parents[2] / "shared"
NO_DATA = "the public data sets are not in ../shared"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    skipped = report.skipped and not hasattr(report, "wasxfail")
    # CI can install every tool and service, but the data sets are not the project's to ship.
    if skipped and os.environ.get("DUSTLINE_NO_SKIPS") and NO_DATA not in str(report.longrepr):
        report.outcome = "failed"
    return report


@pytest.fixture(autouse=True)
def repeatable_plans(monkeypatch):
    """Small towns have many equally good plans. Counted iterations always pick the same one."""

    def solve(instance, *, seconds, **options):
        limit = {"iterations": 600} if seconds <= 0.2 else {"seconds": seconds}
        return solver.solve(instance, **limit, **options)

    planner = SimpleNamespace(**{name: getattr(solver, name) for name in solver.__all__})
    planner.solve = solve
    monkeypatch.setattr("routing.planning.proposals.solver", planner)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip(NO_DATA)
    return SHARED


@pytest.fixture
def browser():
    """Headless Chromium, through Playwright."""
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    # Playwright keeps an event loop in this thread, which Django takes for async code.
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser
        browser.close()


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
