"""Messages to real servers on loopback."""

import json
import socket
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.handlers import Message
from requests.adapters import HTTPAdapter
from rest_framework.test import APIClient

from dustline.notifications.models import Address, Subscription
from dustline.notifications.push import SERVICES
from dustline.notifications.sending import notify
from fleet.access.districts import set_zones
from fleet.access.tokens import issue_token
from inspections.alerts.dispatch import set_duty
from inspections.detection.keys import add_key
from inspections.detection.sightings import record_complaint
from routing.models import Zone
from tests.receivers import receiver
from tests.waiting import wait_for


@pytest.fixture
def hook(supervisor):
    with receiver() as server:
        address = Address.objects.create(name="Hook", url=f"json://{server.host}/")
        Subscription.objects.create(user=supervisor, address=address)
        yield server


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


def test_a_supervisor_with_a_district_hears_of_no_other(hook, town, supervisor):
    set_zones(user=supervisor, zones=[])
    Subscription.objects.update(summary=True)
    town.propose()

    notify()

    assert hook.got == []


def test_by_email(hook, town):
    class Inbox(Message):
        def handle_message(self, message):
            got.append(message_from_bytes(message.as_bytes(), policy=policy.default))

    with socket.create_server(("127.0.0.1", 0)) as free:
        port, got = free.getsockname()[1], []
    (server := Controller(Inbox(), "127.0.0.1", port)).start()
    Address.objects.update(url=f"mailto://127.0.0.1:{port}?from=a@example.org&to=b@example.org")
    Zone.objects.update(name="锦江\r\nBcc: c@example.org <b>")
    plan = town.propose()

    notify()
    server.stop()

    (mail,) = got
    assert mail["Subject"].strip() == "锦江 Bcc: c＠example.org ＜b＞: Plan 1 is proposed"
    assert mail["X-RcptTo"] == "b@example.org"
    assert f"/admin/plans/{plan.pk}/" in mail.get_body(["plain", "html"]).get_content()


@pytest.mark.parametrize(
    "url",
    [
        "wecombot://11111111-2222-3333-4444-555555555555",
        "dingtalk://0123456789abcdef",
        "feishu://11111111-2222-3333-4444-555555555555",
        "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ",
        "workflows://example.org/0123456789abcdef/signature",
        "tgram://123456789:abcdefg_hijklmnop/100",
    ],
)
def test_by_chat(hook, town, monkeypatch, url):
    send = HTTPAdapter.send

    def to_loopback(adapter, request, **options):
        request.url = f"http://{hook.host}/"
        return send(adapter, request, **options | {"proxies": {}})

    monkeypatch.setattr(HTTPAdapter, "send", to_loopback)
    hook.answer = b"ok" if url.startswith("slack") else b'{"ok": true, "errcode": 0, "code": 0}'
    Address.objects.update(url=url)
    Zone.objects.update(name="<!channel> @all")
    plan = town.propose()

    notify()
    notify()

    (sent,) = (json.dumps(each, ensure_ascii=False) for each in hook.got)
    assert "＜!channel＞ ＠all" in sent
    assert f"/admin/plans/{plan.pk}/" in sent
    assert not Subscription.objects.filter(messages__failures__gt=0).exists()


def test_a_proposal_is_pushed_to_the_desks_browser_until_it_logs_out(pushes, town, admin_client):
    for _page_load in range(2):
        admin_client.put("/api/v1/push/", pushes.target, "application/json")
    plan = town.propose()

    notify()

    (notice,) = pushes.got
    assert (notice["title"], notice["url"]) == (
        "Town: Plan 1 is proposed",
        f"/admin/plans/{plan.pk}/",
    )
    assert pushes.headers["Authorization"].endswith(admin_client.get("/api/v1/push/").json()["key"])
    assert pushes.headers["Urgency"] == "high"
    admin_client.post("/admin/logout/")
    assert not Subscription.objects.exists()


def test_an_alert_is_pushed_to_its_inspectors_phone_until_it_signs_out(pushes, town, inspector):
    headers = {"Authorization": f"Bearer {issue_token(user=inspector)}"}
    phone = APIClient(headers=headers | {"Accept-Language": "zh-hans"})
    phone.put("/api/v1/push/", pushes.target, "json")
    set_duty(inspector=inspector, on=True)
    lon, lat = town.point(1.5, 1)
    record_complaint(key=add_key(name="Hotline", kind="open311")[0], lon=lon, lat=lat)
    town.propose()

    notify()

    assert [(each["title"], each["body"], each["url"]) for each in pushes.got] == [
        ("新的扬尘预警", "Row 1", "/inspector/")
    ]
    phone.post("/api/v1/logout/")
    assert not Subscription.objects.exists()


@pytest.mark.parametrize(("status", "kept"), [(410, False), (503, True)])
def test_a_subscription_ends_when_its_service_says_so(pushes, town, admin_client, status, kept):
    admin_client.put("/api/v1/push/", pushes.target, "application/json")
    pushes.status = status
    town.propose()

    notify()

    assert Subscription.objects.exists() == kept


@pytest.mark.parametrize(
    ("endpoint", "known"),
    [
        ("https://fcm.googleapis.com/fcm/send/x", True),
        ("https://updates.push.services.mozilla.com/wpush/v2/x", True),
        ("https://web.push.apple.com/x", True),
        ("https://wns2-par02p.notify.windows.com/w/?token=x", True),
        ("http://fcm.googleapis.com/x", False),
        ("https://fcm.googleapis.com.example.org/x", False),
        ("https://fcm.googleapis.com@example.org/x", False),
        ("https://example.org/.push.apple.com/x", False),
    ],
)
def test_only_the_browser_makers_push_services_are_known(endpoint, known):
    assert bool(SERVICES.match(endpoint)) == known


def test_a_subscription_with_a_strange_address_or_keys_is_refused(pushes, admin_client):
    for wrong, cause in (
        ({"endpoint": pushes.target["endpoint"].replace("http", "ftp")}, "push service"),
        ({"keys": {"p256dh": "AAAA", "auth": "é"}}, "not the keys"),
    ):
        answer = admin_client.put("/api/v1/push/", pushes.target | wrong, "application/json")

        assert (answer.status_code, cause in answer.json()["detail"]) == (400, True)
