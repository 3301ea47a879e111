"""A tablet in a cab: Chromium with emulated GPS, and a note of all that it says and sends."""

import json
import time
from datetime import timedelta
from urllib.parse import urlsplit

from playwright.sync_api import expect

from common.clock import now, set_clock
from fleet.access.pairing import issue_pairing_code
from routing.guidance.document import route_document
from routing.models import Assignment
from tests.browser.pages import open_page
from tests.waiting import PATIENCE_S

FIX_METRES = 50
# The page's clock can be moved on, as the server's can, and what it plays is written down.
INSTRUMENTS = """{
  const wall = Date.now;
  Date.now = () => wall() + Number(sessionStorage.skipped ?? 0);
  // Once the clock has moved on, a late fix of the old place would stand in for the new one.
  const watch = navigator.geolocation.watchPosition.bind(navigator.geolocation);
  const fresh = (found) => (fix) => {
    const { longitude, latitude } = fix.coords;
    if (window.due && (due[0] !== longitude || due[1] !== latitude)) return;
    window.due = null;
    found(fix);
  };
  navigator.geolocation.watchPosition = (found, ...rest) => watch(fresh(found), ...rest);
  window.heard = [];
  speechSynthesis.speak = ({ text }) => text && heard.push(text);
  OscillatorNode.prototype.stop = () => heard.push("♪");
  window.wakeLocks = 0;
  const request = async () => (wakeLocks++, { released: false });
  Object.assign(navigator.wakeLock ?? {}, { request });
}"""
SKIP = """([ms, place]) => {
  sessionStorage.skipped = Number(sessionStorage.skipped ?? 0) + ms;
  window.due = place;
}"""


class Tablet:
    def __init__(self, browser, url, truck, *, located=True, motion="reduce"):
        self.url, self.truck, self.position = url, truck, 0
        self.page = open_page(
            browser,
            viewport={"width": 640, "height": 400},  # a small canvas is cheap to draw
            permissions=["geolocation"] if located else [],
            reduced_motion=motion,
        )
        self.context = self.page.context
        self.context.add_init_script(INSTRUMENTS)
        self.errors, self.hosts, self.places = [], set(), []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda log: log.type == "error" and self.errors.append(log.text))
        self.context.on("request", lambda request: self.hosts.add(urlsplit(request.url).netloc))
        self._locate(truck.depot.lon, truck.depot.lat)

    def pair(self):
        self.page.goto(f"{self.url}/driver/#pair={issue_pairing_code(truck=self.truck)}")
        self.shows("#plate", self.truck.plate)
        return self

    @property
    def assignment(self):
        return Assignment.objects.get(truck=self.truck, open=True)

    @property
    def heard(self):
        return self.page.evaluate("heard")

    def shows(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text)

    def until(self, condition):
        """Waits inside Playwright, which handles the page's events only then."""
        deadline = time.monotonic() + PATIENCE_S
        while not (result := condition()):
            assert time.monotonic() < deadline, f"still waiting; the page said {self.errors}"
            self.page.wait_for_timeout(100)
        return result

    def takes_route(self):
        """Waits until it has acknowledged the latest revision, and returns that."""
        self.until(lambda: self.assignment.sent.acknowledged_at)
        self.route = route_document(self.assignment.sent)
        self.page.wait_for_selector(f'#cab[data-revision="{self.route["revision"]}"]')
        return self.route

    def move_to(self, place, *, seconds):
        """Moves both clocks on, and waits until the page has had its fix from there."""
        self.page.evaluate(SKIP, [1000 * seconds, list(place)])
        set_clock(now() + timedelta(seconds=seconds))
        self._locate(*place)
        self.until(lambda: self.page.evaluate("due") is None)

    def drive_to(self, position):
        """Along the town's straight links at about the planned speed, with a fix every 50 m."""
        while self.position < position:
            self.position = min(position, self.position + FIX_METRES)
            left = self.position
            for step in self.route["steps"]:
                if left <= step["length"]:
                    break
                left -= step["length"]
            share = left / step["length"]
            place = [a + (b - a) * share for a, b in zip(*step["geometry"], strict=True)]
            self.move_to(place, seconds=18 if step["serve"] else 6)
            self.places.append(place)
            self.page.wait_for_selector(f'#cab[data-position="{self.position}"]')

    def tap(self, button, answer=None):
        self.page.get_by_role("button", name=button, exact=True).click()
        if answer:
            self.page.get_by_role("button", name=answer).first.click()

    def _locate(self, lon, lat):
        self.context.set_geolocation({"longitude": lon, "latitude": lat, "accuracy": 5})


class Wire:
    """Stands between the page and its socket, and loses messages as a mobile network does."""

    def __init__(self, page):
        self.loses = lambda message: False
        self.lost, self.passed, self.connections = [], [], 0
        page.route_web_socket("**/ws/driver/", self._connect)

    def _connect(self, page_side):
        self.connections += 1
        server_side = page_side.connect_to_server()
        page_side.on_message(lambda text: self._carry(text, server_side))
        server_side.on_message(lambda text: self._carry(text, page_side))

    def _carry(self, text, to):
        message = json.loads(text)
        if self.loses(message):
            self.lost.append(message)
        else:
            self.passed.append(message)
            to.send(text)
