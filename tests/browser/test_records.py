"""Tables and proof of work, as a supervisor uses them."""

import pytest
from playwright.sync_api import expect

from fleet.models import Ping, Truck
from tests.browser.pages import open_page

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def page(browser, live_server, client, supervisor):
    client.force_login(supervisor)
    page, errors = open_page(browser, base_url=live_server.url), []
    session = client.cookies["sessionid"].value
    page.context.add_cookies([{"name": "sessionid", "value": session, "url": live_server.url}])
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda line: line.type == "error" and errors.append(line.text))
    yield page
    page.wait_for_load_state("networkidle")
    page.context.close()
    assert errors == []


def test_a_table_is_corrected_previewed_and_imported(page, town):
    def preview(text):
        file = {"name": "车辆.csv", "mimeType": "text/csv", "buffer": text.encode("gbk")}
        page.set_input_files("#id_file", file)
        page.get_by_role("button", name="Preview").click()

    page.goto("/admin/tables/")
    page.select_option("#id_kind", "trucks")
    preview("车牌,车场,容量\n川A1,Nowhere,8000\n")
    expect(page.get_by_role("alert")).to_contain_text("Row 2: No depot is named “Nowhere”")
    preview("车牌,车场,容量\n川A1,Town south,8000\n")
    expect(page.locator("#preview")).to_contain_text("will add 1")
    assert Truck.objects.count() == 3

    page.get_by_role("button", name="Import").click()
    expect(page.locator(".messagelist")).to_contain_text("Trucks: 1 added")
    assert Truck.objects.get(plate="川A1").tank_litres == 8000


def test_the_coverage_map_and_the_replay(page, town):
    route = town.start().routes.first()
    Truck.objects.filter(pk=route.truck_id).update(plate="<b>T")
    town.drive(route.truck, sprayer=True)
    sprayed = f"{route.spray_distance / 1000:.1f} km"

    page.goto("/admin/proof/")
    expect(page.locator("#legend")).to_contain_text("Not sprayed")
    page.select_option("#colour-by", "truck")
    expect(page.locator("#legend")).to_contain_text(f"<b>T{sprayed}")
    page.select_option("#colour-by", "evidence")
    expect(page.locator("#legend")).to_contain_text("Sprayer signal")

    page.get_by_role("link", name="Replay").click()
    expect(page.locator("#trucks")).to_contain_text("<b>T0.0 km")
    page.select_option("#speed", "300")
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#trucks")).to_contain_text(f"<b>T{sprayed}")

    Ping.objects.all().delete()
    page.reload()
    expect(page.locator("#remark")).to_contain_text("placed by their passes")
    expect(page.locator(".plate")).to_have_text("<b>T")
