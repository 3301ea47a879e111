import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import routing
from tests.browser.pages import logged_in, open_page
from tests.waiting import PATIENCE_S

DRIVER_MODULES = Path(routing.__file__).parent / "static" / "driver"


@pytest.fixture
def browser():
    """Headless Chromium, through Playwright."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    expect.set_options(timeout=1000 * PATIENCE_S)
    # Playwright keeps an event loop in this thread, which Django takes for async code.
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser
        browser.close()


@pytest.fixture
def driver_modules(browser):
    """An empty page that can import the tablet's modules, as `/route.js`. It needs no server."""
    page = open_page(browser)
    page.route(
        "**/*.js", lambda route: route.fulfill(path=DRIVER_MODULES / Path(route.request.url).name)
    )
    page.route("http://localhost/", lambda route: route.fulfill(content_type="text/html"))
    page.goto("http://localhost/")
    return page


@pytest.fixture
def desk(browser, server, supervisor, town):
    """A supervisor's page, logged in to the real server."""
    with logged_in(browser, server, "supervisor", "desk-password") as page:
        expect(page.locator("body")).to_have_attribute("data-live", "true")
        yield page
