"""Standing routes at the desk: a change by hand, a truck missing, and today's routes compared."""

import re

import pytest
from playwright.sync_api import expect

from fleet.models import Truck
from routing.models import Link, Plan, StandingRoute
from tests.browser.pages import scripted
from tests.routing.planning.shorthand import row, streets_by_truck

pytestmark = pytest.mark.django_db(transaction=True)
CLICK_AT = """async ([lon, lat]) => {
  const script = document.querySelector("script[src*='approval']").src;
  const { map } = await import(new URL("plan-map.js", script));
  return map.latLngToContainerPoint([lat, lon]);
}"""


def plan_a_cycle(desk):
    desk.goto("/admin/")
    desk.get_by_role("link", name="Plan a cycle").first.click()
    desk.get_by_role("button", name="Plan a cycle").click()
    return scripted(desk.get_by_role("button", name="Approve and send"))


def proposal():
    return Plan.objects.get(state=Plan.State.PROPOSED)


def test_a_street_is_moved_by_hand_undone_and_tied(desk, town):
    Truck.objects.update(tank_litres=1500)
    north = town.trucks[1]
    plan_a_cycle(desk)
    before = streets_by_truck(proposal())

    desk.get_by_role("button", name="Move streets…").click()
    desk.locator("#map").click(position=desk.evaluate(CLICK_AT, town.point(2.5, 0)))
    expect(desk.locator("#picked")).to_have_text("Row 0")
    desk.get_by_label("Give them to").select_option(label="T2")
    desk.get_by_role("button", name="Give", exact=True).click()

    expect(desk.locator("#change")).to_contain_text(re.compile(r"change costs[\s\S]*\+\d\.\d"))
    assert streets_by_truck(proposal())[north.pk] == before[north.pk] | row(town, 0)
    scripted(desk.get_by_role("button", name="Undo")).click()
    expect(desk.locator("h1").last).to_contain_text("Plan 3")
    scripted(desk.get_by_role("button", name="Move streets…")).click()
    assert streets_by_truck(proposal()) == before

    desk.get_by_label("Find a street").fill("Row 0")
    desk.keyboard.press("Enter")
    desk.get_by_label("Give them to").select_option(label="T2")
    desk.get_by_label("Tie them to it").check()
    desk.get_by_role("button", name="Give", exact=True).click()
    expect(desk.locator(".legend")).to_contain_text("Tied to its truck")
    desk.get_by_role("button", name="Approve and send").click()
    expect(desk.get_by_role("status")).to_contain_text("approved and sent")
    assert set(Link.objects.filter(tied_to=north).values_list("pk", flat=True)) == row(town, 0)


def test_a_second_day_with_a_truck_missing_and_a_third_planned_afresh(desk, town):
    first = town.start()
    town.end_day()
    absent, name = town.trucks[0], first.routes.get(truck=town.trucks[0]).name
    Truck.objects.filter(pk=absent.pk).update(status=Truck.Status.WITHDRAWN)

    plan_a_cycle(desk)

    stand_in = desk.locator("#trucks tr", has_text="Stands in for T1")
    expect(stand_in).to_contain_text(f"{name} · T3")
    expect(desk.locator("#trucks tr", has_text="T2")).to_contain_text("No change")
    expect(desk.locator("#moved")).to_have_count(0)
    town.start()
    town.end_day()
    Truck.objects.filter(pk=absent.pk).update(status=Truck.Status.IN_SERVICE)

    plan_a_cycle(desk)

    expect(desk.locator("#unchanged")).to_be_visible()
    expect(desk.locator("#calm")).to_contain_text("Streets that keep their truck100%")
    desk.get_by_role("button", name="Solve again…").click()
    desk.get_by_role("button", name="Plan afresh").click()
    expect(desk.locator("#change")).to_contain_text("What new routes would change")
    expect(desk.locator("#gap b")).to_have_text(re.compile(r"\d+\.\d%"))


def test_todays_routes_are_compared_printed_and_made_the_standing_routes(desk, town):
    table = "车牌,道路\nT1,Row 4、Row 0\nT2,Row 1\nT2,Row 0\nT2,<b>Nowhere\n"
    desk.goto("/admin/routing/standingroutes/")
    desk.get_by_role("link", name="Load today's routes").click()
    file = {"name": "线路.csv", "mimeType": "text/csv", "buffer": table.encode("gbk")}
    desk.get_by_label("Files").set_input_files(file)
    desk.get_by_role("button", name="Load today's routes").click()

    def cells(heading):
        return desk.locator("#compared tr", has_text=heading).locator("td")

    expect(cells("Missed")).to_have_text(["1.6Row 2 / Row 3", "1.6Row 2 / Row 3", "0.0"])
    expect(cells("Done twice")).to_have_text(["0.8Row 0", "0.0", "0.0"])
    expect(desk.locator("#unmatched")).to_contain_text("No street is called “<b>Nowhere”")
    expect(desk.locator(".desk-map.leaflet-container")).to_have_count(3)
    assert len(re.findall(rb"/Type\s*/Page\b", desk.pdf(prefer_css_page_size=True))) == 1

    desk.get_by_role("button", name="Make these the standing routes").last.click()
    desk.locator("[name=form-0-name]").fill("Riverside")
    desk.get_by_role("button", name="Save").click()
    expect(desk.locator(".standing tbody tr").last.locator("input[type=text]")).to_have_value(
        "Riverside"
    )
    assert sum(step[2] for route in StandingRoute.objects.all() for step in route.steps) == 20
