"""Setting up a city in Chromium, against a real server and real workers."""

import re
from importlib.resources import files
from urllib.parse import urlsplit

import pytest
from django.contrib.auth.models import User
from playwright.sync_api import expect

from routing.models import Link, Plan, StreetImport, Zone
from routing.network.steps import read_steps
from tests.browser.pages import logged_in, scripted
from tests.receivers import receiver
from tests.streets.maps import course
from tests.waiting import wait_for

pytestmark = pytest.mark.django_db(transaction=True)
DRAWN = re.compile("^[1-9]")


@pytest.fixture
def page(browser, server):
    User.objects.create_superuser("admin", password="first-password")
    wide = {"width": 1400, "height": 900}
    with logged_in(browser, server, "admin", "first-password", viewport=wide) as page:
        yield page


def click_map(page, right=0, down=0, **options):
    """Pixels from the middle."""
    box = scripted(page.locator("#map")).bounding_box()
    position = {"x": box["width"] / 2 + right, "y": box["height"] / 2 + down}
    page.locator("#map").click(position=position, **options)


def next_step(page, title):
    page.get_by_role("link", name="Dustline").click()
    page.locator(".first-steps .next", has_text=title).get_by_role("link").first.click()


def save(page):
    page.get_by_role("button", name="Save", exact=True).click()


def test_from_an_empty_database_to_an_approved_plan(page):
    next_step(page, "Import the streets")
    page.get_by_label("File").set_input_files(str(files("dustline") / "data/helsinki.osm.pbf"))
    page.get_by_role("button", name="Import streets").click()
    expect(page.locator("#map")).to_have_attribute("data-links", DRAWN)
    expect(page.get_by_text("cannot reach and leave:")).to_be_visible()

    next_step(page, "Place a depot")
    page.get_by_label("Name").fill("Keskusta")
    expect(page.locator("#map")).to_have_attribute("data-streets", DRAWN)
    click_map(page, down=80)
    expect(page.locator("#said")).to_contain_text(" m from ")
    save(page)

    next_step(page, "Add the trucks")
    page.get_by_label("Plate").fill("HEL-1")
    page.locator("#id_depot").select_option(label="Keskusta")
    save(page)

    next_step(page, "Draw a zone")
    page.locator("#id_name").fill("Centre")
    for corner in [(-150, -150), (150, -150), (150, 250), (-150, 250)]:
        click_map(page, *corner)
    save(page)

    page.get_by_role("link", name=re.compile(r"\d km")).click()
    expect(page.locator("#difference")).to_have_text("Sections added: 0, dropped: 0")
    page.get_by_label("Spray from a score of").fill("30")
    expect(page.locator("#difference")).to_have_text(re.compile("dropped: [1-9]"))
    page.get_by_role("button", name="Save as fixed demand").click()

    page.get_by_role("button", name="Plan all zones").click()
    page.get_by_role("link", name="Review").click()
    page.get_by_role("button", name="Approve and send").click()
    expect(page.get_by_role("status")).to_contain_text("approved and sent")

    (route,) = Plan.objects.get(state=Plan.State.ACTIVE).routes.all()
    demanded = set(Link.objects.filter(demanded=True).values_list("pk", flat=True))
    assert len(demanded) > 20
    # The truck's water alone weighs 8 t, and one street takes 4.5.
    too_weak = set(
        Link.objects.filter(demanded=True, max_weight__lt=8).values_list("pk", flat=True)
    )
    assert {item["link"] for item in route.plan.unserved} == too_weak
    assert {link for link, _forward, serve, *_ in route.steps if serve} == demanded - too_weak
    assert Zone.objects.get().time_zone == "Europe/Helsinki"


def import_table(page, kind, text):
    page.goto(f"/admin/tables/?kind={kind}")
    file = {"name": f"{kind}.csv", "mimeType": "text/csv", "buffer": text.encode()}
    scripted(page.locator("[name=file]")).set_input_files(file)
    page.get_by_role("button", name="Preview").click()
    page.locator("#confirm").click()
    expect(page.get_by_text("0 changed, 0 unchanged")).to_be_visible()


def test_cambridge_from_its_geopackage_to_a_plan_with_refills_and_a_notification(page, shared):
    package = shared / "data/gis/cambridge.gpkg"
    with receiver() as hook:
        page.goto("/admin/notifications/address/add/")
        page.get_by_label("Name").fill("Office chat")
        page.get_by_label("Apprise URL").fill(f"json://{hook.host}/")
        save(page)
        page.goto("/admin/notifications/subscription/add/")
        page.locator("#id_address").select_option(label="Office chat")
        save(page)

        next_step(page, "Import the streets")
        scripted(page.get_by_label("File")).set_input_files(package)
        page.get_by_role("button", name="Import streets").click()
        expect(page.locator("#map")).to_have_attribute("data-links", DRAWN)
        import_table(page, "depots", "Name,Latitude,Longitude\nHampshire Street,42.3712,-71.0972")
        import_table(page, "water-points", "Name,Latitude,Longitude\nHydrant,42.3716,-71.0966")
        import_table(page, "trucks", "Plate,Depot,Tank (t)\nDPW 1,Hampshire Street,4")
        page.goto("/admin/routing/zone/import/")
        scripted(page.get_by_label("File")).set_input_files(package)
        page.get_by_role("button", name="Import zones").click()
        # Only the district that holds the depot has a truck.
        page.get_by_role("button", name="Plan all zones").click()

        (message,) = wait_for(lambda: hook.got)
        page.goto(urlsplit(message["message"].split()[-1]).path)
        page.get_by_role("button", name="Approve and send").click()
        expect(page.get_by_role("status")).to_contain_text("approved and sent")

    (route,) = Plan.objects.get(state=Plan.State.ACTIVE).routes.all()
    assert message["title"] == f"{route.plan.cycle.zone}: Plan 1 is proposed"
    assert route.truck.tank_litres == 4000 < route.litres
    assert "no water" not in {item["reason"] for item in route.plan.unserved}
    assert any(step.refill for step in read_steps(route.steps))


def test_links_are_edited_on_the_map(page, town):
    hostile = "<img src=x onerror=alert(1)>"
    Link.objects.filter(name="Row 2").update(name=hostile)
    link = town.link((1, 2), (2, 2))

    def edit():
        save(page)
        expect(page.locator("#said")).to_have_text("Saved.")
        link.refresh_from_db()

    page.goto(f"/admin/routing/link/{link.pk}/change/")
    page.get_by_role("button", name="Clear").click()
    expect(page.locator("#map")).to_have_attribute("data-links", DRAWN)
    click_map(page)
    expect(page.locator("#chosen")).to_have_text(hostile)
    page.get_by_label("Water (litres a metre)").fill("0.9")
    page.get_by_label("Closed until").fill("2100-01-01T06:00")
    page.get_by_label("Weight limit").fill("12")
    page.get_by_label("No trucks").check()
    edit()
    assert (link.litres_per_metre, link.closed_until.year) == (0.9, 2100)
    assert (link.max_weight, link.no_trucks) == (12, True)

    page.get_by_role("button", name="Whole street").click()
    expect(page.locator("#facts")).to_contain_text("4 sections")
    page.get_by_label("In fixed demand").select_option("no")
    page.get_by_label("Traffic").select_option(label="One-way, heading west")
    edit()
    street = Link.objects.current().filter(name=hostile, demanded=False)
    assert sorted(map(course, street)) == [
        ((x + 200, 400), (x, 400), "one-way") for x in range(0, 800, 200)
    ]
    assert street.filter(litres_per_metre=0.9).count() == 1

    page.get_by_label("Find a street").fill("avenue 3")
    page.get_by_role("button", name="Find").click()
    expect(page.locator("#chosen")).to_have_text("Avenue 3")
    page.get_by_label("Traffic").select_option("divided")
    edit()
    expect(page.locator("#facts")).to_contain_text("8 sections")


def test_an_import_shows_its_progress_and_how_it_ends(page):
    upload = StreetImport.objects.create(filename="city.osm", state="running", language="en")
    page.goto(f"/admin/routing/streetimport/{upload.pk}/change/")
    expect(page.locator("body")).to_have_attribute("data-live", "true")

    StreetImport.objects.update(stage="Saving the streets", share_done=0.5)
    expect(page.get_by_role("status")).to_have_text("Saving the streets")
    StreetImport.objects.update(state="failed", error="The file is cut off.")
    expect(page.get_by_role("alert")).to_have_text("The file is cut off.")


def test_an_import_that_ends_does_not_call_back_a_reader_who_is_leaving(page):
    upload = StreetImport.objects.create(filename="city.osm", state="running", language="en")
    with page.expect_websocket() as socket:
        page.goto(f"/admin/routing/streetimport/{upload.pk}/change/")

    def end_the_import_first(route):
        with socket.value.expect_event("framereceived", lambda text: '"failed"' in text):
            StreetImport.objects.update(state="failed", error="The file is cut off.")
        route.continue_()

    page.route("/admin/", end_the_import_first)
    page.get_by_role("link", name="Live board").click()

    expect(page).to_have_url("/admin/")
