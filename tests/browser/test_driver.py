"""The tablet app in Chromium, against the real server, socket and workers."""

import json
from collections import Counter
from urllib.parse import urlsplit

import pytest

from common.geo.geometry import shifted
from fleet.access.pairing import issue_pairing_code
from fleet.access.tokens import add_device, revoke_device
from fleet.models import Device, Driver
from inspections.models import Alert
from routing.guidance.document import route_document
from routing.models import Assignment, Pass, Tap
from routing.planning.approval import approve_plan
from tests.browser.tablet import Tablet, Wire
from tests.world import Town

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def town(transactional_db):
    return Town(size=4, trucks=1, tank=2000)


@pytest.fixture
def tablet(town, server, browser):
    approve_plan(plan=town.propose(), supervisor=None)
    return Tablet(browser, server.url, town.trucks[0])


def replan(town, supervisor):
    """Dust on an avenue that the route would not have sprayed."""
    town.report(town.link((2, 1), (2, 2)))
    approve_plan(plan=town.propose(), supervisor=supervisor)


def sprayer_changes(route):
    return [line for line in route["directions"] if "spray" in line]


def test_a_shift_with_a_replan_and_a_dead_spot(tablet, town, supervisor, server):
    page, route = tablet.page, tablet.pair().takes_route()
    tablet.shows("#action", route["directions"][0]["action"])

    # The card counts down and moves on, and the sprayer's panel follows the route.
    on, off = sprayer_changes(route)[:2]
    tablet.drive_to(on["position"] + 50)
    tablet.shows("#spray-state", "Spray")
    tablet.drive_to(off["position"] - 100)
    tablet.shows("#spray-next", "Stop in 100 m")
    tablet.shows("#distance", "100 m")
    tablet.shows("#street", off["street"])
    tablet.drive_to(off["position"] - 20)
    tablet.drive_to(off["position"] + 50)
    tablet.shows("#spray-state", "Do not spray")
    assert off["text"] in tablet.heard
    assert any(text.startswith("In 100 metres, turn") for text in tablet.heard)
    assert page.evaluate("wakeLocks") == 1

    # A new plan arrives with no tap, and the truck keeps its place.
    tablet.until(lambda: tablet.assignment.position > off["position"])
    page.evaluate("heard.length = 0")
    replan(town, supervisor)
    route = tablet.takes_route()
    tablet.shows("#change", "Dust was confirmed: now also spray Avenue 2")
    assert tablet.heard[0] == "♪"
    assert route["change"] in tablet.heard
    assert page.get_attribute("#cab", "data-position") == str(tablet.position)
    page.evaluate("navigator.serviceWorker.ready")
    tablet.until(lambda: page.evaluate("navigator.serviceWorker.controller !== null"))
    assert tablet.errors == []

    # Guidance goes on with no network, through a reload too.
    tablet.context.set_offline(True)
    tablet.shows("#link", "Offline · route is 0 min old")
    stored = tablet.truck.pings.count()
    tablet.drive_to(tablet.position + 200)
    tablet.tap("Dust here")
    tablet.shows("#toast", "It will be sent when you are back online")
    page.reload()
    page.wait_for_selector(f'#cab[data-position="{tablet.position}"]')
    tablet.drive_to(tablet.position + 200)
    coming = next(
        line
        for line in route["directions"]
        if line["position"] > tablet.position and not line["type"].startswith("spray")
    )
    tablet.shows("#street", coming["street"])
    tablet.shows("#link", "waiting to send")
    assert tablet.truck.pings.count() <= stored + 1  # one may have been on its way

    # The answer to the first batch is lost, so the tablet sends it again.
    posted = []

    def lose_first_answer(request):
        posted.append(request.request.post_data_json["pings"])
        response = request.fetch()
        request.fulfill(response=response) if len(posted) > 1 else request.abort()

    page.route("**/api/v1/pings/", lose_first_answer)
    tablet.context.set_offline(False)
    tablet.shows("#link", "Online")
    tablet.until(lambda: len(posted) > 1 and tablet.assignment.position >= tablet.position - 1)
    tablet.until(Alert.objects.exists)

    assert posted[0][0] == posted[1][0]
    pings = list(tablet.truck.pings.values_list("at", "lon", "lat"))
    assert {tuple(place) for place in tablet.places} <= {(lon, lat) for _, lon, lat in pings}
    assert max(Counter(at for at, _, _ in pings).values()) == 1
    assert Alert.objects.count() == 1
    assert tablet.hosts == {urlsplit(server.url).netloc}
    # Chromium itself logs each request that the dead network fails.
    assert [error for error in tablet.errors if "net::ERR_" not in error] == []


def test_lost_push_comes_at_the_next_heartbeat(tablet, town, supervisor):
    wire = Wire(tablet.page)
    held = tablet.pair().takes_route()["revision"]
    wire.loses = lambda message: message["type"] == "route" and not wire.lost

    replan(town, supervisor)

    assert tablet.takes_route()["revision"] == wire.lost[0]["route"]["revision"] == held + 1
    assert {"type": "heartbeat", "revision": held} in wire.passed
    assert {"type": "ack", "revision": held + 1} in wire.passed


def test_network_that_dies_with_no_close_event(tablet, town, supervisor):
    wire = Wire(tablet.page)
    held = tablet.pair().takes_route()["revision"]

    wire.loses = lambda message: True
    replan(town, supervisor)
    tablet.shows("#link", "Offline")
    wire.loses = lambda message: False

    tablet.shows("#link", "Online")
    assert tablet.takes_route()["revision"] > held
    assert wire.connections > 1


def test_revision_that_starts_behind_the_truck_is_refused_and_reconnected(tablet, town, supervisor):
    wire = Wire(tablet.page)
    tablet.pair().takes_route()
    tablet.drive_to(100)
    tablet.until(lambda: tablet.assignment.position > 50)
    wire.loses = lambda message: message["type"] == "route"
    replan(town, supervisor)
    late = route_document(tablet.assignment.sent)

    # The server hears nothing of the truck passing the handover point.
    tablet.page.route("**/api/v1/pings/", lambda request: request.abort())
    tablet.drive_to(late["handover"] + 50)
    wire.loses = lambda message: False
    tablet.until(lambda: {"type": "refuse", "revision": late["revision"]} in wire.passed)
    tablet.page.unroute("**/api/v1/pings/")

    route = tablet.takes_route()
    assert route["revision"] > late["revision"]
    assert route["handover"] > tablet.position
    assert {"type": "ack", "revision": late["revision"]} not in wire.passed


def test_buttons_stand_in_when_location_is_denied(town, server, browser):
    approve_plan(plan=town.propose(), supervisor=None)
    tablet = Tablet(browser, server.url, town.trucks[0], located=False).pair()
    first = next(step for step in tablet.takes_route()["steps"] if step["serve"])
    tablet.shows("#trouble", "allow it for this site")

    tablet.tap("Done")
    done = tablet.until(Pass.objects.filter(link=first["link"]).first)
    tablet.tap("Tank level", "25%")
    tablet.until(lambda: tablet.truck.current_litres() == 500)
    tablet.shows("#litres", "500 L")
    tablet.tap("Refilled", "Cancel")
    tablet.tap("Street blocked", "Where I am")
    tablet.tap("Refilled", "Yes, it is full")
    tablet.tap("Skipped")
    tablet.tap("Breakdown", "Yes, it has broken down")

    tablet.until(Tap.objects.filter(kind=Tap.Kind.BREAKDOWN).exists)
    assert done.evidence == Pass.Evidence.TAP
    offered = set(Tap.Kind.values) - {Tap.Kind.NO_WATER}  # This route has no refill.
    assert set(Tap.objects.values_list("kind", flat=True)) == offered
    assert Tap.objects.filter(kind=Tap.Kind.REFILLED).count() == 1
    assert tablet.errors == []


def test_typed_code_drivers_language_downloads_and_revocation(tablet):
    page = tablet.page
    Driver.objects.create(name="Driver", truck=tablet.truck, language="zh-hans")
    page.goto(f"{tablet.url}/driver/")
    page.fill("#code", "WRONG")
    tablet.tap("Pair")
    tablet.shows("#pair-error", "code")
    page.fill("#code", issue_pairing_code(truck=tablet.truck))
    tablet.tap("Pair")

    tablet.shows("#buttons", "此处扬尘")
    tablet.shows("#action", "出发")
    tablet.tap("菜单", "夜间")
    page.wait_for_selector("html[data-theme=dark]")
    with page.expect_download() as download:
        tablet.tap("GeoJSON")
    features = json.loads(download.value.path().read_text())["features"]
    assert features[-1]["properties"]["text"].startswith("到达")

    # A choice made on the tablet holds, whatever the driver's setting says.
    tablet.tap("菜单", "English")
    tablet.shows("#action", "Head")
    tablet.tap("Mute")
    page.evaluate("heard.length = 0")
    tablet.takes_route()
    tablet.drive_to(tablet.route["directions"][1]["position"] - 10)
    assert tablet.heard == []

    # With no server to lead it back, the card points the way.
    tablet.context.set_offline(True)
    lon, lat = tablet.places[-1]
    for metres in 80, 90, 100, 100:
        tablet.move_to(shifted((lon, lat), -metres, -metres), seconds=20)
    tablet.shows("#action", "Off route")
    tablet.shows("#spray-state", "Do not spray")
    tablet.context.set_offline(False)

    revoke_device(device=tablet.truck.devices.get(kind=Device.Kind.TABLET))
    tablet.shows("#pair-error", "unpaired")


def test_ride_along_follows_the_servers_position_and_sends_nothing(town, server, browser, settings):
    town.start()
    truck = town.trucks[0]
    viewer, token = add_device(truck=truck, kind=Device.Kind.VIEWER)
    settings.DEMO_LOGINS = {"trucks": [{"plate": truck.plate, "token": token}]}
    tablet = Tablet(browser, server.url, truck, motion="no-preference")
    tablet.page.goto(f"{server.url}/driver/")
    tablet.tap(truck.plate)
    tablet.shows("#link", "Riding along")

    town.drive(truck, 500)

    position = round(Assignment.objects.get().position)
    tablet.page.wait_for_selector(f'#cab[data-position="{position}"]')
    tablet.tap("Breakdown")
    tablet.shows("#toast", "You are riding along")
    assert position > 400
    assert not viewer.pings.exists()
    assert tablet.errors == []


def test_page_that_is_not_on_https_says_what_to_do(tablet):
    tablet.context.add_init_script("Object.defineProperty(self, 'isSecureContext', {value: false})")

    tablet.pair().shows("#trouble", "Ask your supervisor for the https:// address")
