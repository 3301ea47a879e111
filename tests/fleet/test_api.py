import base64
from datetime import timedelta

import pytest

from common import clock
from fleet.access.tokens import device_for
from fleet.api.telemetry import NewestFirst


def send(api, path, body=None, method="post"):
    return getattr(api, method)(f"/api/v1/{path}/", body, format="json")


def test_a_fleet_is_set_up_and_taken_down(api):
    depot = send(api, "depots", {"name": "East", "lat": 30.6, "lon": 104.1}).json()
    truck = send(api, "trucks", {"plate": "川A1", "depot": depot["id"], "tank_litres": 6000}).json()
    driver = send(api, "drivers", {"name": "Driver 1", "truck": truck["id"]}).json()
    changed = send(api, f"trucks/{truck['id']}", {"status": "broken_down"}, "patch").json()

    assert (truck["litres"], truck["state"], driver["truck"]) == (6000, None, truck["id"])
    assert changed["status"] == "broken_down"
    assert api.delete(f"/api/v1/depots/{depot['id']}/").status_code == 409
    assert api.delete(f"/api/v1/trucks/{truck['id']}/").status_code == 204
    assert api.delete(f"/api/v1/depots/{depot['id']}/").status_code == 204


@pytest.mark.parametrize(
    ("path", "body", "field"),
    [
        ("depots", {"name": "A", "lat": "NaN", "lon": 1}, "lat"),
        ("depots", {"name": "A\0", "lat": 1, "lon": 1}, "name"),
        ("depots", {"name": "South", "lat": 1, "lon": 1}, "name"),
        ("trucks", {"plate": "A", "depot": 10**30}, "depot"),
        ("trucks", {"plate": "A", "depot": [1], "tank_litres": 10**12}, "tank_litres"),
        ("people", {"username": "a", "password": "123", "roles": []}, "password"),
        ("people", {"username": "a", "password": "x-y-z-123", "roles": ["root"]}, "roles"),
    ],
)
def test_bad_input_names_its_field(api, truck, path, body, field):
    answer = send(api, path, body)

    assert answer.status_code == 400
    assert field in answer.json()


def test_a_tracker_is_added_and_revoked(api, truck):
    body = {"truck": truck.pk, "traccar_id": "8613"}
    added = send(api, "devices", body).json()

    assert device_for(added["secret"]).kind == "tracker"
    assert "traccar_id" in send(api, "devices", body).json()
    assert send(api, "devices", body | {"traccar_id": "x" * 200}).status_code == 400
    assert "secret" not in api.get(f"/api/v1/devices/{added['id']}/").json()
    assert send(api, f"devices/{added['id']}/revoke").json()["revoked_at"]
    assert device_for(added["secret"]) is None
    assert send(api, "devices", body).status_code == 201
    assert {send(api, "devices", {"truck": truck.pk}).status_code for _ in range(2)} == {201}


def test_a_code_from_the_api_pairs(api, truck):
    made = send(api, f"trucks/{truck.pk}/pairing-code").json()

    assert made["url"] == f"http://testserver/driver/#pair={made['code']}"
    assert send(api, "pair", {"code": made["code"]}).json()["truck"]["plate"] == "T1"


def test_a_new_person_can_sign_in(api):
    login = {"username": "new", "password": "x-y-z-123"}

    assert send(api, "people", login | {"roles": ["inspector"]}).json()["roles"] == ["inspector"]
    assert send(api, "login", login).json()["role"] == "inspector"


def test_pings_are_paged_newest_first(api, tracker, truck, monkeypatch):
    monkeypatch.setattr(NewestFirst, "page_size", 2)
    tracker.post({"pings": [tracker.ping(f"10:0{minute}") for minute in range(4)]})
    pings = f"/api/v1/trucks/{truck.pk}/pings/"

    first = api.get(pings, {"since": "2026-05-04T10:01Z"}).json()
    rows = first["results"] + api.get(first["next"]).json()["results"]

    assert [row["at"][11:16] for row in rows] == ["10:03", "10:02", "10:01"]
    assert api.get(pings, {"cursor": base64.b64encode(b"p=x").decode()}).status_code == 404
    assert api.get(f"/api/v1/trucks/{10**30}/pings/").status_code == 404


def test_a_level_is_posted_or_typed_in(api, client, supervisor, truck):
    levels = f"trucks/{truck.pk}/tank-levels"
    assert send(api, levels, {"litres": 900, "at": "2026-05-04T10:00Z"}).status_code == 201
    assert send(api, levels, {"litres": 900, "at": "2026-05-05T10:00Z"}).status_code == 400
    assert api.get("/api/v1/trucks/").json()["results"][0]["litres"] == 900

    client.force_login(supervisor)
    form = "/admin/fleet/tanklevel/add/"
    assert "holds 0 to 8000" in client.post(form, {"truck": truck.pk, "litres": 99_000}).text
    client.post(form, {"truck": truck.pk, "litres": 900})
    clock.set_clock(clock.now() + timedelta(minutes=5), speed=0)
    assert client.post(form, {"truck": truck.pk, "litres": 7000}, follow=True).status_code == 200
    assert truck.tank_levels.get(source="driver", refill=True).litres == 7000


def test_a_truck_with_history_is_not_deleted(api, client, supervisor, tracker, truck):
    tracker.send("10:00")
    client.force_login(supervisor)

    page = client.post(f"/admin/fleet/truck/{truck.pk}/delete/", {"post": "yes"})

    assert "Set it to “Out of service” instead" in page.text
    assert api.delete(f"/api/v1/trucks/{truck.pk}/").status_code == 409
    assert truck.pings.count() == 1
