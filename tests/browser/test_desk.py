"""The board and the approval page, in Chromium, against a real server and real workers."""

import io
import re
import uuid

import pytest
from PIL import Image
from playwright.sync_api import expect

from common.clock import now
from inspections.models import Photo, Report
from routing.models import Hotspot, Plan
from routing.planning.approval import approve_plan, stop_solve
from routing.planning.cycles import plan_cycle
from routing.planning.weather import record_weather
from tests.browser.pages import open_page, scripted
from tests.waiting import wait_for

pytestmark = pytest.mark.django_db(transaction=True)
HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.fixture
def page(browser, server, supervisor, town):
    page = open_page(browser, base_url=server.url)
    problems = []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("dialog", lambda dialog: problems.append(dialog.message))
    page.goto("/admin/")
    page.get_by_label("Username").fill("supervisor")
    page.get_by_label("Password").fill("desk-password")
    page.get_by_role("button", name="Log in").click()
    expect(page.locator("body")).to_have_attribute("data-live", "true")
    yield page
    page.close()
    assert problems == []


def proposal():
    return wait_for(lambda: Plan.objects.filter(state=Plan.State.PROPOSED).first())


def start(page, town):
    page.get_by_role("link", name="Plan a cycle").first.click()
    page.get_by_role("button", name="Plan a cycle").click()
    page.get_by_role("button", name="Approve and send").click()
    expect(page.get_by_role("status")).to_contain_text("approved and sent")
    for assignment in town.assignments():
        town.acknowledge(assignment.truck)
    return Plan.objects.get(state=Plan.State.ACTIVE)


def report_dust(town, inspector):
    hotspot = town.report(town.link((2, 1), (2, 2)))
    place = {"lat": hotspot.lat, "lon": hotspot.lon, "seen_at": now(), "received_at": now()}
    report = Report.objects.create(
        id=uuid.uuid4(), inspector=inspector, hotspot=hotspot, note=HOSTILE, **place
    )
    jpeg = io.BytesIO()
    Image.new("RGB", (40, 30), "tan").save(jpeg, "JPEG")
    Photo.objects.create(id=uuid.uuid4(), report=report, jpeg=jpeg.getvalue(), width=40, height=30)


def test_the_board_follows_the_work_with_no_reload(page, town, inspector):
    truck = start(page, town).routes.first().truck
    truck.plate = HOSTILE
    truck.save()
    board = page.locator("#map")
    expect(board).to_have_attribute("data-waiting", "20")
    page.evaluate("window.sameDocument = true")

    town.drive(truck, 900)
    expect(board).to_have_attribute("data-sprayed", re.compile("^[1-9]"))
    expect(board.locator(".truck-pin", has_text=HOSTILE)).to_be_attached()

    report_dust(town, inspector)
    expect(page.locator("#dust")).to_contain_text(re.compile(r"Avenue 2.*\d\d:\d\d"))
    expect(page.locator("#decisions")).to_contain_text("Dust was confirmed")
    assert page.evaluate("window.sameDocument")

    page.context.set_offline(True)
    expect(page.locator("#offline")).to_be_visible()
    page.context.set_offline(False)
    expect(page.locator("#offline")).to_be_hidden()


def test_a_replan_is_read_solved_again_and_approved_despite_frost(page, town, inspector):
    alone = start(page, town).routes.first().truck
    town.drive(alone, 10)
    report_dust(town, inspector)
    page.get_by_role("link", name="Review").click()

    expect(page.locator("#hotspots")).to_contain_text(HOSTILE)
    expect(page.locator("#hotspots img")).to_have_js_property("naturalWidth", 40)
    scripted(page.get_by_role("button", name=alone.plate)).click()
    expect(page.locator("#map")).to_have_attribute("data-routes", "1")
    page.get_by_label("Before", exact=True).check()
    expect(page.locator("#map")).to_have_attribute("data-layers", "before")

    page.get_by_role("button", name="Solve again").click()
    page.get_by_label(alone.plate).check()
    page.get_by_label("Hotspots before fixed demand").check()
    page.get_by_role("button", name="Solve", exact=True).click()
    expect(page.locator(".asked")).to_be_visible()
    expect(page.locator(f"[data-truck='{alone.pk}']")).to_contain_text("Keeps its route")

    record_weather(zone=town.zone, celsius=1, rain_mm=None)
    page.get_by_role("button", name="Approve and send").click()
    page.get_by_label("To spray anyway").fill("Brine in the tanks")
    page.get_by_role("button", name="Approve anyway").click()
    expect(page.get_by_role("status")).to_contain_text("approved and sent")
    assert "Brine in the tanks" in Plan.objects.get(state=Plan.State.ACTIVE).reason


def test_a_plan_is_rejected_and_a_colleagues_decision_shows(page, supervisor):
    page.goto("/admin/routing/cycle/add/")
    page.get_by_role("button", name="Plan a cycle").click()
    scripted(page.get_by_role("button", name="Reject…")).click()
    page.get_by_label("Why do you reject it?").fill("A parade")
    page.get_by_role("button", name="Reject the plan").click()
    expect(page.get_by_role("status")).to_contain_text("rejected")
    assert Plan.objects.get().reason == "A parade"

    page.get_by_role("link", name="Plan a cycle").click()
    page.get_by_role("button", name="Plan a cycle").click()
    expect(page.get_by_role("button", name="Approve and send")).to_be_visible()
    approve_plan(plan=proposal(), supervisor=supervisor)

    expect(page.locator("#overtaken")).to_be_visible()
    expect(page.get_by_role("button", name="Approve and send")).to_be_hidden()


def test_a_solve_shows_its_progress_and_is_cancelled(page, town):
    town.zone.plan_seconds = 200
    town.zone.save()
    page.goto("/admin/routing/cycle/add/")
    page.get_by_role("button", name="Plan a cycle").click()
    expect(page.locator("#solving")).to_contain_text("Finding routes")
    page.get_by_role("link", name="Live board").click()

    expect(page.locator("#decisions .bar > i")).to_have_attribute("style", re.compile(": [1-9]"))
    page.get_by_role("button", name="Cancel").click()

    expect(page.locator("#zones")).to_contain_text("No open cycle")
    assert Plan.objects.get().state == Plan.State.REJECTED


def test_a_solve_that_ends_does_not_call_back_a_reader_who_is_leaving(page, town):
    town.zone.plan_seconds = 200
    town.zone.save()
    plan = plan_cycle(zone=town.zone)
    wait_for(town.plans().filter(state=Plan.State.SOLVING).exists)
    with page.expect_websocket() as socket:
        page.goto(f"/admin/routing/plan/{plan.pk}/change/")

    def end_the_solve_first(route):
        with socket.value.expect_event("framereceived", lambda text: '"proposed"' in text):
            stop_solve(plan=plan)
        route.continue_()

    page.route("/admin/", end_the_solve_first)
    page.get_by_role("link", name="Live board").click()

    expect(page).to_have_url("/admin/")


def test_a_hotspot_is_raised_with_a_click_on_the_map(page, town):
    lon, lat = town.point(0, 0)
    page.goto(f"/admin/routing/hotspot/add/?lat={lat}&lon={lon}")
    expect(page.locator("#map")).to_have_attribute("data-chosen", "2")

    # At this zoom a pixel is about 2 m, so this is halfway up the first avenue.
    box = page.locator("#map").bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2 - 50)
    expect(page.locator("#map")).to_have_attribute("data-chosen", "1")
    page.get_by_role("button", name="Raise a hotspot").click()

    expect(page.locator("#content")).to_contain_text("Avenue 0")
    assert Hotspot.objects.get().links.get().link == town.link((0, 0), (0, 1))


def test_the_board_closes_when_its_supervisor_loses_the_role(page, supervisor):
    supervisor.is_active = False
    supervisor.save()

    expect(page.get_by_role("button", name="Log in")).to_be_visible()
