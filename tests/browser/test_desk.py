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
from tests.browser.pages import scripted
from tests.waiting import wait_for

pytestmark = pytest.mark.django_db(transaction=True)
HOSTILE = "<img src=x onerror=alert(1)>"


def proposal():
    return wait_for(lambda: Plan.objects.filter(state=Plan.State.PROPOSED).first())


def start(desk, town):
    desk.get_by_role("link", name="Plan a cycle").first.click()
    desk.get_by_role("button", name="Plan a cycle").click()
    desk.get_by_role("button", name="Approve and send").click()
    expect(desk.get_by_role("status")).to_contain_text("approved and sent")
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


def test_the_board_follows_the_work_with_no_reload(desk, town, inspector):
    truck = start(desk, town).routes.first().truck
    truck.plate = HOSTILE
    truck.save()
    board = desk.locator("#map")
    expect(board).to_have_attribute("data-waiting", "20")
    desk.evaluate("window.sameDocument = true")

    town.drive(truck, 900)
    expect(board).to_have_attribute("data-sprayed", re.compile("^[1-9]"))
    expect(board.locator(".truck-pin", has_text=HOSTILE)).to_be_attached()

    report_dust(town, inspector)
    expect(desk.locator("#dust")).to_contain_text(re.compile(r"Avenue 2.*\d\d:\d\d"))
    expect(desk.locator("#decisions")).to_contain_text("Dust was confirmed")
    assert desk.evaluate("window.sameDocument")

    desk.context.set_offline(True)
    expect(desk.locator("#offline")).to_be_visible()
    desk.context.set_offline(False)
    expect(desk.locator("#offline")).to_be_hidden()


def test_a_replan_is_read_solved_again_and_approved_despite_frost(desk, town, inspector):
    alone = start(desk, town).routes.first().truck
    town.drive(alone, 10)
    report_dust(town, inspector)
    desk.get_by_role("link", name="Review").click()

    expect(desk.locator("#hotspots")).to_contain_text(HOSTILE)
    expect(desk.locator("#hotspots img")).to_have_js_property("naturalWidth", 40)
    scripted(desk.get_by_role("button", name=alone.plate)).click()
    expect(desk.locator("#map")).to_have_attribute("data-routes", "1")
    desk.get_by_label("Before", exact=True).check()
    expect(desk.locator("#map")).to_have_attribute("data-layers", "before")

    desk.get_by_role("button", name="Solve again").click()
    desk.get_by_role("checkbox", name=alone.plate).check()
    desk.get_by_label("Hotspots before fixed demand").check()
    desk.get_by_role("button", name="Solve", exact=True).click()
    expect(desk.locator(".asked")).to_be_visible()
    expect(desk.locator(f"[data-truck='{alone.pk}']")).to_contain_text("Keeps its route")

    record_weather(zone=town.zone, celsius=1, rain_mm=None)
    desk.get_by_role("button", name="Approve and send").click()
    desk.get_by_label("To spray anyway").fill("Brine in the tanks")
    desk.get_by_role("button", name="Approve anyway").click()
    expect(desk.get_by_role("status")).to_contain_text("approved and sent")
    assert "Brine in the tanks" in Plan.objects.get(state=Plan.State.ACTIVE).reason


def test_a_plan_is_rejected_and_a_colleagues_decision_shows(desk, supervisor):
    desk.goto("/admin/routing/cycle/add/")
    desk.get_by_role("button", name="Plan a cycle").click()
    scripted(desk.get_by_role("button", name="Reject…")).click()
    desk.get_by_label("Why do you reject it?").fill("A parade")
    desk.get_by_role("button", name="Reject the plan").click()
    expect(desk.get_by_role("status")).to_contain_text("rejected")
    assert Plan.objects.get().reason == "A parade"

    desk.get_by_role("link", name="Plan a cycle").click()
    desk.get_by_role("button", name="Plan a cycle").click()
    expect(desk.get_by_role("button", name="Approve and send")).to_be_visible()
    approve_plan(plan=proposal(), supervisor=supervisor)

    expect(desk.locator("#overtaken")).to_be_visible()
    expect(desk.get_by_role("button", name="Approve and send")).to_be_hidden()


def test_a_solve_shows_its_progress_and_is_cancelled(desk, town):
    town.zone.plan_seconds = 200
    town.zone.save()
    desk.goto("/admin/routing/cycle/add/")
    desk.get_by_role("button", name="Plan a cycle").click()
    expect(desk.locator("#solving")).to_contain_text("Finding routes")
    desk.get_by_role("link", name="Live board").click()

    expect(desk.locator("#decisions .bar > i")).to_have_attribute("style", re.compile(": [1-9]"))
    desk.get_by_role("button", name="Cancel").click()

    expect(desk.locator("#zones")).to_contain_text("No open cycle")
    assert Plan.objects.get().state == Plan.State.REJECTED


def test_a_solve_that_ends_does_not_call_back_a_reader_who_is_leaving(desk, town):
    town.zone.plan_seconds = 200
    town.zone.save()
    plan = plan_cycle(zone=town.zone)
    wait_for(town.plans().filter(state=Plan.State.SOLVING).exists)
    with desk.expect_websocket() as socket:
        desk.goto(f"/admin/routing/plan/{plan.pk}/change/")

    def end_the_solve_first(route):
        with socket.value.expect_event("framereceived", lambda text: '"proposed"' in text):
            stop_solve(plan=plan)
        route.continue_()

    desk.route("/admin/", end_the_solve_first)
    desk.get_by_role("link", name="Live board").click()

    expect(desk).to_have_url("/admin/")


def test_a_hotspot_is_raised_with_a_click_on_the_map(desk, town):
    lon, lat = town.point(0, 0)
    desk.goto(f"/admin/routing/hotspot/add/?lat={lat}&lon={lon}")
    expect(desk.locator("#map")).to_have_attribute("data-chosen", "2")

    # At this zoom a pixel is about 2 m, so this is halfway up the first avenue.
    box = desk.locator("#map").bounding_box()
    desk.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2 - 50)
    expect(desk.locator("#map")).to_have_attribute("data-chosen", "1")
    desk.get_by_role("button", name="Raise a hotspot").click()

    expect(desk.locator("#content")).to_contain_text("Avenue 0")
    assert Hotspot.objects.get().links.get().link == town.link((0, 0), (0, 1))


def test_the_board_closes_when_its_supervisor_loses_the_role(desk, supervisor):
    supervisor.is_active = False
    supervisor.save()

    expect(desk.get_by_role("button", name="Log in")).to_be_visible()
