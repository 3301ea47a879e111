"""The inspector's app on a 360-pixel phone, against the real server, workers and socket."""

import re
from datetime import timedelta
from io import BytesIO

import httpx
import pytest
from PIL import Image
from playwright.sync_api import expect

from common.clock import now
from fleet.models import UserToken
from inspections.alerts.dispatch import set_duty
from inspections.detection.keys import add_key
from inspections.detection.sightings import record_complaint
from inspections.models import Duty, Photo, Report, Sensor
from routing.models import Plan
from routing.planning.approval import approve_plan
from tests.browser.pages import open_page
from tests.waiting import PATIENCE_S, wait_for

PLACE = (1, 1.5)


@pytest.fixture
def phone(server, browser, town, inspector):
    """Signed in, on Avenue 1."""
    lon, lat = town.point(*PLACE)
    page = open_page(
        browser,
        viewport={"width": 360, "height": 740},
        is_mobile=True,
        has_touch=True,
        permissions=["geolocation"],
        geolocation={"longitude": lon, "latitude": lat, "accuracy": 8},
    )
    faults = []
    page.on("pageerror", faults.append)
    page.goto(f"{server.url}/inspector/")
    sign_in(page)
    yield page
    page.context.close()
    assert not faults


def sign_in(page):
    page.get_by_label("Username").fill("inspector")
    page.get_by_label("Password").fill("phone-password")
    tap(page, "Sign in")
    expect(page.locator("#link")).to_have_text("Online")
    expect(page.locator("#locate")).to_be_visible()


def tap(page, name):
    page.get_by_role("button", name=name, exact=True).tap()


def attach(page, *sizes):
    files = []
    for size in sizes:
        Image.new("RGB", size, "tan").save(data := BytesIO(), "JPEG")
        files.append({"name": "dust.jpg", "mimeType": "image/jpeg", "buffer": data.getvalue()})
    page.get_by_label("Add a photo").set_input_files(files)
    expect(page.locator("#photos img")).to_have_count(len(sizes))


def send_report(page):
    """The form closes by going back in the history, which would cancel a reload begun sooner."""
    tap(page, "Send report")
    expect(page.locator("#report")).to_be_hidden()
    wait_for(lambda: page.evaluate("history.state") is None)


def wait_until_installed(page):
    # Not `controller`: a page that loads while the worker starts has none until its next load.
    state = "navigator.serviceWorker.getRegistration().then((worker) => worker?.active?.state)"
    wait_for(lambda: page.evaluate(state) == "activated")


def go_offline(page):
    wait_until_installed(page)
    page.context.set_offline(True)
    expect(page.locator("#link")).to_have_text("Offline")


def test_from_a_sensor_spike_to_sprayed(phone, server, town, supervisor):
    town.start()
    phone.get_by_role("switch", name="On duty").tap()
    wait_for(lambda: Duty.objects.filter(on_duty=True, lat__isnull=False).exists())
    lon, lat = town.point(1, 1.7)
    key = add_key(name="A", kind="sensor", sensor=Sensor.objects.create(name="A", lon=lon, lat=lat))
    readings = [
        {"at": (now() - timedelta(minutes=ago)).isoformat(), "pm10": pm10}
        for ago, pm10 in [(15, 40), (10, 280), (5, 340), (0, 310)]
    ]
    httpx.post(
        f"{server.url}/api/v1/readings/",
        json={"readings": readings},
        headers={"Authorization": f"Bearer {key[1]}"},
        timeout=PATIENCE_S,
    ).raise_for_status()

    expect(phone.locator(".alert")).to_contain_text(re.compile("Avenue 1.*40 m.*PM10 at 340"))
    tap(phone, "I will go")
    expect(phone.locator(".alert")).to_contain_text("On my way")
    tap(phone, "Confirm dust")
    expect(phone.locator("#extent")).to_have_text("200 m to spray · GPS ±8 m")
    phone.get_by_label("Heavy", exact=True).tap()
    phone.get_by_label("Building site").tap()
    attach(phone, (3200, 2400))
    assert phone.evaluate("document.documentElement.scrollWidth") == 360
    send_report(phone)

    card = phone.locator(".report")
    expect(card).to_contain_text("Waiting for the supervisor")
    expect(card).to_contain_text("Photos: 1")
    expect(phone.locator(".alert")).to_have_count(0)
    report = Report.objects.get()
    assert (report.severity, report.cause, report.accuracy) == (3, "construction", 8)
    assert report.alert.state == "confirmed"

    approve_plan(plan=Plan.objects.get(state="proposed"), supervisor=supervisor)
    expect(card).to_contain_text(re.compile(r"Truck due at \d\d:\d\d"))

    truck = next(
        truck for truck in town.trucks if truck.plate == card.locator(".status small").inner_text()
    )
    town.acknowledge(truck)
    town.drive(truck)
    sprayed = town.link((1, 1), (1, 2)).passes.get().at
    expect(card).to_contain_text(f"Sprayed at {sprayed:%H:%M}")


def test_report_with_two_photos_waits_offline_through_reloads_and_arrives_once(phone, town):
    go_offline(phone)
    tap(phone, "Report dust")
    phone.get_by_label("Light").tap()
    attach(phone, (3200, 2400), (600, 800))
    phone.reload()
    expect(phone.locator("#photos img")).to_have_count(2)
    send_report(phone)
    expect(phone.locator(".report")).to_contain_text("Waiting to be sent")
    phone.reload()
    expect(phone.locator(".report")).to_contain_text("Photos to send: 2")
    assert not Report.objects.exists()

    def lose_the_reply(route):
        route.fetch()
        route.abort()

    phone.context.route("**/api/v1/reports/", lose_the_reply, times=1)
    town.wait(minutes=20)
    phone.context.set_offline(False)

    expect(phone.locator(".report")).to_contain_text("Photos: 2")
    expect(phone.locator(".report")).not_to_contain_text("to send")
    report = Report.objects.get()
    assert (report.severity, report.links.get().link) == (1, town.link((1, 1), (1, 2)))
    assert report.received_at - report.seen_at > timedelta(minutes=19)
    assert [(photo.width, photo.height) for photo in Photo.objects.all()] == [
        (1600, 1200),
        (600, 800),
    ]


def test_pin_is_dragged_streets_are_tapped_and_a_mistake_is_withdrawn(phone, town):
    tap(phone, "Report dust")
    expect(phone.locator("#streets")).to_have_text("Avenue 1")
    expect(phone.locator("#map")).not_to_have_attribute("data-streets", "0")
    pin = phone.locator(".pin").bounding_box()
    x, y = pin["x"] + 22, pin["y"] + 50
    # At this zoom a pixel is 1.45 m, so the junction with Row 1 is 69 pixels down.
    phone.mouse.move(x, y - 20)
    phone.mouse.down()
    phone.mouse.move(x, y + 35, steps=5)
    phone.mouse.up()
    expect(phone.locator("#extent")).to_have_text("800 m to spray · Pin not from GPS")

    phone.touchscreen.tap(x - 90, y + 69)
    expect(phone.locator("#extent")).to_contain_text("600 m")
    phone.touchscreen.tap(x + 70, y - 69)
    expect(phone.locator("#extent")).to_contain_text("800 m")
    tap(phone, "Send report")
    expect(phone.locator("#toast")).to_have_text("Choose how bad it is.")
    phone.get_by_label("Moderate").tap()
    send_report(phone)

    report = wait_for(Report.objects.first)
    arms = {town.link((1, 1), end) for end in [(1, 2), (1, 0), (2, 1)]}
    assert {asked.link for asked in report.links.all()} == {*arms, town.link((1, 2), (2, 2))}
    tap(phone, "Withdraw")
    phone.locator("#question .primary").tap()
    expect(phone.locator(".report .status")).to_have_text("Withdrawn")
    wait_for(lambda: Report.objects.get().hotspot.closed_at)


def test_answer_outlasts_a_revoked_token_and_a_residents_words_stay_text(phone, town, inspector):
    set_duty(inspector=inspector, on=True)
    lon, lat = town.point(*PLACE)
    key = add_key(name="Hotline", kind="open311")[0]
    record_complaint(key=key, lon=lon, lat=lat, description="<img src=x> dust")
    expect(phone.locator(".cause")).to_contain_text("<img src=x> dust")

    go_offline(phone)
    tap(phone, "Nothing here")
    expect(phone.locator(".report")).to_contain_text("Waiting to be sent")
    UserToken.objects.all().delete()
    phone.context.set_offline(False)
    sign_in(phone)

    expect(phone.locator(".report .status")).to_have_text("Nothing here")
    assert Report.objects.get().alert.state == "nothing"


def test_installed_app_keeps_chinese_offline(phone, server):
    tap(phone, "Menu")
    phone.locator("#menu").get_by_text("简体中文").tap()
    expect(phone.locator("#link")).to_have_text("在线")
    manifest = phone.request.get(f"{server.url}/inspector/manifest.webmanifest").json()
    assert all(phone.request.get(server.url + icon["src"]).ok for icon in manifest["icons"])
    wait_until_installed(phone)

    phone.context.set_offline(True)
    phone.goto(server.url + manifest["start_url"], wait_until="commit")
    expect(phone.locator("#new-report")).to_have_text("上报扬尘")
    expect(phone.locator("#link")).to_have_text("离线")


def test_a_report_with_a_heic_photo_from_a_browser_as_old_as_chrome_90(phone):
    phone.add_init_script("delete AbortSignal.timeout; delete Array.prototype.at;")
    phone.reload()
    Image.new("RGB", (64, 48)).save(heic := BytesIO(), "HEIF")
    tap(phone, "Report dust")
    phone.get_by_label("Light").tap()
    file = {"name": "a.heic", "mimeType": "image/heic", "buffer": heic.getvalue()}
    phone.get_by_label("Take a photo").set_input_files(file)
    expect(phone.locator("#photos button")).to_have_count(1)
    send_report(phone)

    assert wait_for(Photo.objects.first).width == 64
