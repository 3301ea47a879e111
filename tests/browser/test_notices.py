"""The chime, notifications and Web Push. Only the browser maker's push service is stood in for."""

import json

from playwright.sync_api import expect

from dustline.notifications.models import Subscription
from inspections.detection.keys import add_key
from inspections.detection.sightings import record_complaint
from routing.planning.cycles import plan_cycle
from tests.browser.pages import open_page
from tests.browser.test_inspector import sign_in
from tests.waiting import wait_for

SHOWN = """async () => {
  const [worker] = await navigator.serviceWorker.getRegistrations();
  return (await worker.getNotifications()).map(({ title, data }) => [title, data]);
}"""


def subscribes_as(page, target):
    page.context.grant_permissions(["notifications"])
    page.add_init_script(
        f"""const target = {json.dumps(target)};
        PushManager.prototype.getSubscription = async () => null;
        PushManager.prototype.subscribe = async () => ({{ toJSON: () => target }});"""
    )


def test_the_desk_chimes_notifies_and_takes_pushes_until_told_not_to(desk, town, pushes):
    subscribes_as(desk, pushes.target)
    desk.add_init_script(
        """document.hasFocus = () => false;
        const { start } = OscillatorNode.prototype;
        OscillatorNode.prototype.start = function (at) { window.tones++; start.call(this, at); };"""
    )
    desk.reload()
    expect(desk.locator("body")).to_have_attribute("data-live", "true")
    desk.get_by_role("button", name="Chime and notify").click()
    wait_for(Subscription.objects.exists)
    desk.evaluate("window.tones = 0")

    page = f"/admin/plans/{plan_cycle(zone=town.zone).pk}/"

    assert wait_for(lambda: desk.evaluate(SHOWN)) == [["Town: Plan 1 is proposed", page]]
    assert desk.evaluate("window.tones") == 2
    assert wait_for(lambda: pushes.got)[0]["url"] == page
    desk.get_by_role("button", name="Chime and notify").click()
    wait_for(lambda: not Subscription.objects.exists())


def test_an_alert_reaches_a_phone_whose_app_is_closed(browser, server, town, inspector, pushes):
    lon, lat = town.point(1.5, 1)
    place = {"geolocation": {"longitude": lon, "latitude": lat}, "permissions": ["geolocation"]}
    phone = open_page(browser, has_touch=True, **place)
    subscribes_as(phone, pushes.target)
    phone.goto(f"{server.url}/inspector/")
    sign_in(phone)
    phone.get_by_role("switch").click()
    expect(phone.get_by_role("switch")).to_be_checked()
    wait_for(Subscription.objects.exists)
    phone.goto(f"{server.url}/admin/login/")

    record_complaint(key=add_key(name="Hotline", kind="open311")[0], lon=lon, lat=lat)

    (notice,), workers = wait_for(lambda: pushes.got), []
    tools = phone.context.new_cdp_session(phone)
    tools.on(
        "ServiceWorker.workerRegistrationUpdated", lambda e: workers.extend(e["registrations"])
    )
    tools.send("ServiceWorker.enable")
    wait_for(lambda: phone.evaluate("true") and workers)
    sent = {"origin": server.url, "registrationId": workers[0]["registrationId"]}
    tools.send("ServiceWorker.deliverPushMessage", sent | {"data": json.dumps(notice)})
    assert wait_for(lambda: phone.evaluate(SHOWN)) == [["New dust alert", "/inspector/"]]
    phone.context.close()
