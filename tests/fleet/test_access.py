import re
from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.utils import timezone

from fleet.access import tokens
from fleet.access.pairing import issue_pairing_code
from fleet.access.roles import is_inspector, is_supervisor
from fleet.models import Attempt, Device, PairingCode, UserToken

PASSWORDS = {"password1": "long-enough-7", "password2": "long-enough-7"}


def post(client, name, address="10.0.0.1", **body):
    return client.post(
        f"/api/v1/{name}/", body, content_type="application/json", REMOTE_ADDR=address
    )


def shown_secret(page):
    return re.search(r'"to-copy">([^<]+)<', page.text)[1]


@pytest.fixture
def desk(client, supervisor):
    client.force_login(supervisor)
    return client


def test_a_login_lasts_until_logout(client, inspector):
    answer = post(client, "login", username="inspector", password="phone-password").json()
    headers = {"Authorization": f"Bearer {answer['token']}"}

    assert answer["role"] == "inspector"
    assert answer["token"] not in UserToken.objects.get().secret_hash
    assert client.get("/api/v1/trucks/", headers=headers).status_code == 403
    assert client.post("/api/v1/logout/", headers=headers).status_code == 204
    assert client.post("/api/v1/logout/", headers=headers).status_code == 401


def test_a_new_password_ends_logins_but_not_other_tokens(supervisor):
    login, feed = (tokens.issue_token(user=supervisor, purpose=p) for p in ("", "Weather feed"))
    supervisor.set_password("another-password")
    supervisor.save()

    assert (tokens.user_for(login), tokens.user_for(feed)) == (None, supervisor)


def test_both_logins_share_one_limit_that_lapses(client, supervisor):
    right = {"username": "supervisor", "password": "desk-password"}
    wrong = right | {"password": "guess"}
    for _ in range(5):
        assert post(client, "login", **wrong).status_code == 400
        client.post("/admin/login/", wrong, REMOTE_ADDR="10.0.0.1")

    assert post(client, "login", **right).status_code == 429
    assert "Too many failed" in client.post("/admin/login/", right, REMOTE_ADDR="10.0.0.1").text
    assert post(client, "login", address="10.0.0.2", **right).status_code == 200
    Attempt.objects.update(at=timezone.now() - timedelta(minutes=11))
    assert client.post("/admin/login/", right, REMOTE_ADDR="10.0.0.1").status_code == 302


def test_good_logins_are_not_limited_and_the_oldest_lapse(client, inspector, monkeypatch):
    monkeypatch.setattr(tokens, "MOST_LOGINS_PER_PERSON", 3)
    for _ in range(12):
        answer = post(client, "login", username="inspector", password="phone-password")

    assert tokens.user_for(answer.json()["token"]) == inspector
    assert UserToken.objects.count() == 3


def test_a_code_from_the_admin_pairs_one_tablet(desk, truck):
    page = desk.post(f"/admin/fleet/truck/{truck.pk}/pair/")
    code = re.search(r'"pairing-code">([^<]+)<', page.text)[1]

    paired = post(desk, "pair", code=code.lower().replace("-", " ")).json()

    assert "no-store" in page["Cache-Control"]
    assert paired["truck"] == {"id": truck.pk, "plate": "T1"}
    assert tokens.device_for(paired["token"]).kind == Device.Kind.TABLET
    assert post(desk, "pair", code=code).status_code == 400


def test_a_code_lapses_with_time_or_a_newer_one(client, truck):
    first, second = (issue_pairing_code(truck=truck) for _ in range(2))
    assert post(client, "pair", code=first).status_code == 400

    PairingCode.objects.update(expires_at=timezone.now())
    assert post(client, "pair", code=second).status_code == 400


def test_guessing_codes_is_limited(client, truck):
    code = issue_pairing_code(truck=truck)

    assert {post(client, "pair", code=f"guess{n}").status_code for n in range(10)} == {400}
    assert post(client, "pair", code=code).status_code == 429
    assert post(client, "pair", address="10.0.0.2", code=code).status_code == 200


def test_a_trackers_secret_is_shown_once_and_revoking_tells_its_socket(desk, truck, monkeypatch):
    told = []
    monkeypatch.setattr(tokens, "announce", lambda *message: told.append(message))
    units = {"coordinate_system": "bd09", "speed_unit": "usual", "tank_unit": "percent"}
    secret = shown_secret(desk.post("/admin/fleet/device/add/", {"truck": truck.pk, **units}))
    device = tokens.device_for(secret)

    assert (device.kind, device.coordinate_system) == ("tracker", "bd09")
    assert secret not in desk.get(f"/admin/fleet/device/{device.pk}/change/").text
    desk.post(f"/admin/fleet/device/{device.pk}/revoke/")
    assert tokens.device_for(secret) is None
    assert told == [(f"truck.{truck.pk}", {"type": "device.revoked", "device": device.pk})]


def test_a_traccar_server_gets_its_configuration(desk):
    page = desk.post("/admin/fleet/traccarserver/add/", {"name": "Yard"})

    assert tokens.traccar_server_for(re.search(r"Bearer ([\w-]+)", page.text)[1]).name == "Yard"


def test_a_supervisor_gets_and_revokes_a_token(desk, supervisor):
    secret = shown_secret(desk.post("/admin/fleet/usertoken/add/", {"purpose": "Weather feed"}))
    assert tokens.user_for(secret) == supervisor

    desk.post(f"/admin/fleet/usertoken/{UserToken.objects.get().pk}/revoke/")
    assert tokens.user_for(secret) is None


def test_a_supervisor_adds_people_and_changes_their_roles(desk):
    desk.post("/admin/auth/user/add/", {"username": "new", "roles": "Inspectors", **PASSWORDS})
    new = User.objects.get(username="new")
    assert (is_inspector(new), is_supervisor(new), new.is_staff) == (True, False, False)

    form = {"username": "new", "roles": "Supervisors", "is_active": "on", "is_superuser": "on"}
    desk.post(f"/admin/auth/user/{new.pk}/change/", form)
    new.refresh_from_db()
    assert (is_inspector(new), is_supervisor(new), new.is_staff) == (False, True, True)
    assert not new.is_superuser
    assert new.has_perms(["routing.change_zone", "fleet.add_truck", "inspections.view_report"])


def test_superusers_are_out_of_a_supervisors_reach(desk, api, admin_user):
    assert desk.post(f"/admin/auth/user/{admin_user.pk}/password/", PASSWORDS).status_code == 404
    change = api.patch(f"/api/v1/people/{admin_user.pk}/", {"password": "x-y-z-123"}, format="json")
    assert change.status_code == 404


def test_nobody_locks_themselves_out(desk, api, supervisor):
    page = desk.post(f"/admin/auth/user/{supervisor.pk}/change/", {"username": "supervisor"})
    answer = api.patch(f"/api/v1/people/{supervisor.pk}/", {"roles": []}, format="json")

    assert "lock yourself out" in page.text
    assert "lock yourself out" in answer.json()["detail"]
