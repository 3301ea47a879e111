"""An office's own files and devices, in a browser."""

import pytest
from playwright.sync_api import expect

from fleet.access.pairing import issue_pairing_code
from fleet.models import PairingCode, Truck
from tests.browser.pages import open_page


def test_the_upload_page_offers_a_geopackages_fields(desk, shared):
    desk.goto("/admin/routing/zone/import/")

    desk.get_by_label("File").set_input_files(shared / "data/gis/cambridge.gpkg")

    expect(desk.locator("#file-fields")).to_contain_text("District")


def test_the_preview_asks_which_column_and_which_gallon(desk):
    text = "Wagen,depot,tank (gal)\nW1,Town south,2000\nTotal: 1,,"
    desk.goto("/admin/tables/?kind=trucks")
    file = {"name": "trucks.csv", "mimeType": "text/csv", "buffer": text.encode()}
    desk.locator("[name=file]").set_input_files(file)
    desk.get_by_role("button", name="Preview").click()

    desk.get_by_label("Column for plate").select_option("Wagen")
    desk.get_by_label("Gallons").select_option("us")
    expect(desk.locator("#confirm")).to_be_visible()
    desk.locator("#confirm").click()

    expect(desk.get_by_text("1 added")).to_be_visible()
    assert Truck.objects.get(plate="W1").tank_litres == 7571


@pytest.mark.parametrize(
    ("agent", "says"),
    [
        ("Chrome/116.0 MicroMessenger/8.0", "First add this page to the home screen"),
        ("Chrome/80.0 MicroMessenger/7.0", "This browser is too old"),
    ],
)
def test_wechats_scanner_does_not_spend_the_pairing_code(browser, server, town, agent, says):
    code, page = issue_pairing_code(truck=town.trucks[0]), open_page(browser, user_agent=agent)

    page.goto(f"{server.url}/driver/#pair={code}")

    expect(page.get_by_text(says)).to_be_visible()
    expect(page.get_by_label("Pairing code")).to_have_value(code)
    assert PairingCode.objects.exists()
    page.context.close()


def test_a_tablet_says_that_it_has_no_voice_and_cannot_stay_awake(browser, server, town):
    town.start()
    code = issue_pairing_code(truck=town.assignments()[0].truck)
    page = open_page(browser)
    page.add_init_script(
        """delete Navigator.prototype.wakeLock;
        speechSynthesis.getVoices = () => [{ lang: "fi-FI" }];"""
    )

    page.goto(f"{server.url}/driver/#pair={code}")

    expect(page.get_by_text("cannot keep the screen awake").filter(visible=True)).to_be_visible()
    page.evaluate("speechSynthesis.dispatchEvent(new Event('voiceschanged'))")
    expect(page.get_by_text("no voice for this language").filter(visible=True)).to_be_visible()
    page.context.close()
