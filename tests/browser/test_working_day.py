"""A sanitation office's first week, in Chromium against a real server and real workers."""

import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from common.clock import now
from fleet.models import WaterPoint
from routing.models import Hydrant, Refill, Zone
from tests.browser.pages import open_page, scripted
from tests.browser.tablet import Tablet
from tests.world import Town

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def town(transactional_db):
    """Its six sections take 480 litres, and its one truck plans 340 at a time."""
    return Town(size=3, trucks=1, tank=400)


@pytest.fixture
def page(browser, server, supervisor):
    page = open_page(browser, base_url=server.url, viewport={"width": 1400, "height": 900})
    problems = []
    page.on("pageerror", lambda error: problems.append(error))
    page.goto("/admin/")
    page.get_by_label("Username").fill("supervisor")
    page.get_by_label("Password").fill("desk-password")
    page.get_by_role("button", name="Log in").click()
    page.wait_for_url("/admin/")
    yield page
    page.close()
    assert problems == []


def save(page):
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator(".messagelist .success")).to_be_visible()


def test_a_water_point_passes_a_day_a_programme_and_a_refill(town, page, browser, server):
    lon, lat = town.point(0.5, 0.02)
    Hydrant.objects.create(lon=lon, lat=lat)
    page.goto("/admin/fleet/waterpoint/add/")
    page.get_by_label("Name").fill("Market square")
    expect(page.locator("#hydrants")).to_be_visible()
    box = scripted(page.locator("#map")).bounding_box()
    page.locator("#map").click(position={"x": box["width"] / 2 + 12, "y": box["height"] / 2 - 60})
    expect(page.locator("#said")).to_have_text("Trucks fill up on Avenue 1.")
    save(page)

    page.goto(f"/admin/routing/zone/{town.zone.pk}/change/")
    page.get_by_text("Normal programme").click()
    page.get_by_label("Residential street", exact=True).fill("1")
    save(page)
    assert Zone.objects.get().passes_by_class == {"residential": 1}

    soon = now() + timedelta(minutes=3)
    page.goto("/admin/routing/programme/add/")
    page.get_by_label("Name").fill("Pollution alert")
    page.get_by_label("Cycles start at").fill(f"{soon:%H:%M}, {soon + timedelta(hours=12):%H:%M}")
    page.get_by_label("Residential street", exact=True).fill("2")
    save(page)

    page.goto("/admin/")
    page.get_by_role("link", name="Normal").click()
    page.get_by_label("Until").fill(f"{now() + timedelta(days=1):%Y-%m-%dT%H:%M}")
    page.get_by_role("button", name="Preview").click()
    expect(page.locator(".preview .figure").first).to_contain_text("1 / 1")
    page.get_by_role("button", name="Switch programme").click()
    expect(page.locator("#zones")).to_contain_text("Pollution alert until")

    page.get_by_role("link", name="Review").click()
    expect(page.locator(".refills")).to_contain_text("Refill at Market square")
    page.get_by_role("button", name="Approve and send").click()
    expect(page.locator("#zones")).to_contain_text("Running")

    tablet = Tablet(browser, server.url, town.trucks[0]).pair()
    route = tablet.takes_route()
    [refill] = [line for line in route["directions"] if line["type"] == "refill"]
    tablet.move_to(route["depot"]["location"], seconds=180)
    expect(tablet.page.locator("#refill")).to_contain_text(re.compile(r"Market square.*L left"))
    tablet.drive_to(refill["position"] - 20)
    tablet.drive_to(refill["position"])
    tablet.shows("#action", "Stop and refill")
    assert refill["text"] in " ".join(tablet.heard)
    expect(tablet.page.get_by_role("button", name="No water here")).to_be_visible()
    tablet.until(lambda: tablet.assignment.position > refill["position"] - 50)
    tablet.tap("Refilled", "Yes, it is full")

    tablet.shows("#litres", "400")
    assert tablet.until(Refill.objects.first).water_point == WaterPoint.objects.get()
    assert tablet.errors == []
