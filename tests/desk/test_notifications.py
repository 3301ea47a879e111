"""Messages to a real webhook on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from dustline.notifications.models import Address, Subscription
from dustline.notifications.sending import notify
from routing.models import Zone
from tests.waiting import wait_for


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.status == 200:
            self.server.got.append(body)
        self.send_response(self.server.status)
        self.end_headers()


@pytest.fixture
def hook(supervisor):
    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        server.got, server.status = [], 200
        address = Address.objects.create(name="Hook", url=f"json://127.0.0.1:{server.server_port}/")
        Subscription.objects.create(user=supervisor, address=address)
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()


def test_a_proposal_is_sent_once_with_its_link_and_its_names_as_text(hook, town):
    Zone.objects.update(name="<!channel> [x](y)")
    plan = town.propose()

    notify()
    notify()

    (message,) = hook.got
    assert message["title"] == "＜!channel＞ ［x］(y): Plan 1 is proposed"
    assert message["message"].endswith(f"/admin/plans/{plan.pk}/")


@pytest.mark.parametrize(("decided", "sent"), [(False, 1), (True, 0)])
def test_a_deputy_hears_only_if_nobody_acts(hook, town, decided, sent):
    Subscription.objects.update(after_minutes=5)
    town.propose()
    notify()
    assert hook.got == []

    if decided:
        town.start()
    town.wait(minutes=6)
    notify()

    assert len(hook.got) == sent


def test_a_message_that_fails_is_shown_and_sent_again(hook, town, admin_client):
    town.propose()
    hook.status = 500
    notify()
    assert "Sending fails" in admin_client.get("/admin/notifications/subscription/").text

    hook.status = 200
    town.wait(minutes=2)
    notify()

    assert len(hook.got) == 1


def test_a_summary_for_each_zone_and_day(hook, town):
    Subscription.objects.update(summary=True, language="zh-hans")

    for _day in range(2):
        notify()
        notify()
        town.wait(days=1)

    assert len({message["title"] for message in hook.got}) == len(hook.got) == 2
    assert "公里" in hook.got[0]["message"]


def test_the_running_server_sends_by_itself(server, hook, town):
    town.propose()

    assert "is proposed" in wait_for(lambda: hook.got)[0]["title"]


def test_only_an_administrator_sets_addresses(hook, client, admin_client, supervisor):
    add = "/admin/notifications/address/add/"
    client.force_login(supervisor)

    assert client.get(add).status_code == 403
    assert "127.0.0.1" not in client.get("/admin/notifications/subscription/add/").text
    assert "no Apprise URL" in admin_client.post(add, {"name": "A", "url": "syslog://"}).text
