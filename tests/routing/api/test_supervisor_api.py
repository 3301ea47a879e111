from datetime import timedelta

import pytest
from rest_framework.test import APIClient
from shapely.geometry import box, mapping

from common.clock import now
from fleet.access.tokens import add_device, issue_token
from fleet.models import Truck
from routing.models import Cycle, Hotspot, Plan, Weather


def client_with(token):
    return APIClient(headers={"Authorization": f"Bearer {token}"})


@pytest.fixture
def api(supervisor):
    client = client_with(issue_token(user=supervisor))

    def call(path, body=None, status=200):
        url = f"/api/v1/{path}"
        answer = client.get(url) if body is None else client.post(url, body, format="json")
        assert answer.status_code == status, answer.content
        return answer.json()

    return call


def test_a_cycle_is_planned_approved_driven_and_ended(api, town):
    queued = api(f"zones/{town.zone.pk}/plan/", {}, 202)
    assert (queued["state"], queued["number"], queued["causes"]) == ("queued", 1, ["start"])
    api(f"zones/{town.zone.pk}/plan/", {}, 409)

    town.propose()
    (listed,) = api(f"plans/?state=proposed&zone={town.zone.pk}")["results"]
    plan = api(f"plans/{listed['id']}/approve/", {})

    assert (plan["state"], plan["decided_by"]) == ("active", "supervisor")
    sprayed = {step["link"] for route in plan["routes"] for step in route["steps"] if step["serve"]}
    assert sprayed == {link.pk for link in town.links.values() if link.demanded}
    api(f"plans/{plan['id']}/approve/", {}, 409)

    cycle = api(f"cycles/{plan['cycle']}/end/", {})
    assert cycle["ended_at"]
    assert {left["link"] for left in cycle["left_over"]} == sprayed
    assert api("cycles/?open=true")["count"] == 0
    assert api("cycles/")["count"] == 1


def test_passes_are_listed_by_truck(api, town):
    first, second = (route.truck for route in town.start().routes.all())
    town.drive(first)

    passes = api(f"passes/?truck={first.pk}")["results"]

    assert {one["link"] for one in passes} == set(first.passes.values_list("link", flat=True))
    assert passes
    assert api(f"passes/?truck={second.pk}")["count"] == 0


def test_frost_stops_an_approval_unless_it_is_overridden(api, town):
    plan = town.propose()

    (bar,) = api(f"zones/{town.zone.pk}/weather/", {"celsius": 2})["barred"]

    assert bar in api(f"plans/{plan.pk}/approve/", {}, 409)["detail"]
    approved = api(f"plans/{plan.pk}/approve/", {"override_reason": "Brine in the tanks"})
    assert "Brine in the tanks" in approved["reason"]


def test_a_plan_is_solved_again_with_another_window(api, town):
    again = api(f"plans/{town.propose().pk}/solve-again/", {"window_minutes": 10}, 202)

    assert Plan.objects.get(pk=again["id"]).options["window_minutes"] == 10
    assert api(f"plans/{again['id']}/cancel/", {})["state"] == "rejected"
    api(f"plans/{again['id']}/stop/", {}, 409)


def test_a_rejection_needs_a_reason(api, town):
    plan = town.propose()

    assert "reason" in api(f"plans/{plan.pk}/reject/", {"reason": " "}, 400)
    rejected = api(f"plans/{plan.pk}/reject/", {"reason": "Parade"})

    assert (rejected["state"], rejected["reason"]) == ("rejected", "Parade")


def test_a_spare_truck_joins(api, town):
    cycle = town.start().cycle
    spare = town.zone.trucks().exclude(assignments__open=True).get()

    assert api(f"cycles/{cycle.pk}/join/", {"truck": spare.pk}, 202)["causes"] == ["joined"]
    assert "truck" in api(f"cycles/{cycle.pk}/join/", {"truck": 10**12}, 400)


def test_a_hotspot_takes_the_streets_around_it_and_can_be_withdrawn(api, town):
    lon, lat = town.point(1, 1.5)

    hotspot = api("hotspots/", {"lat": lat, "lon": lon, "severity": 3}, 201)

    assert [part["link"] for part in hotspot["links"]] == [town.link((1, 1), (1, 2)).pk]
    assert api("hotspots/?open=true")["count"] == 1
    assert api(f"hotspots/{hotspot['id']}/withdraw/", {})["status"]["stage"] == "withdrawn"
    assert api("hotspots/?open=true")["count"] == 0


def test_bad_input_is_named_and_writes_nothing(api, town):
    zone = f"zones/{town.zone.pk}"
    lon, lat = town.point(1, 1)
    for path, body, named in [
        ("hotspots/", {"lat": 10, "lon": 10}, "no street within 60 m"),
        ("hotspots/", {"lat": "NaN", "lon": lon}, "lat"),
        ("hotspots/", {"lat": lat, "lon": lon, "links": [10**30]}, "links"),
        ("hotspots/", {"lat": lat, "lon": lon, "links": [10**9]}, "no street section 1000000000"),
        ("hotspots/", {"lat": lat, "lon": lon, "severity": {}}, "severity"),
        ("hotspots/", [], "dictionary"),
        (f"{zone}/plan/", {"starts_at": "9999-12-31T23:59:59Z"}, "seven days"),
        (f"{zone}/weather/", {"celsius": 300}, "celsius"),
        (f"{zone}/weather/", {}, "temperature"),
        (f"{zone}/weather/", {"celsius": 9, "at": str(now() + timedelta(days=400))}, "seven days"),
        ("plans/?state=%00", None, "state"),
        (f"plans/?zone={10**30}", None, "zone"),
        ("passes/?since=yesterday", None, "since"),
    ]:
        assert named in str(api(path, body, 400))

    assert not any(model.objects.exists() for model in (Cycle, Hotspot, Weather))


def test_only_supervisors_are_let_in(town, inspector):
    plan = town.propose()
    tablet = add_device(truck=town.trucks[0])[1]

    for client, status in [
        (APIClient(), 401),
        (client_with(tablet), 401),
        (client_with(issue_token(user=inspector)), 403),
    ]:
        for path in ("zones", "cycles", "plans", "passes", "hotspots"):
            assert client.get(f"/api/v1/{path}/").status_code == status
        assert client.post(f"/api/v1/plans/{plan.pk}/approve/").status_code == status


def test_streets_are_given_by_id_or_area_and_the_change_is_undone(api, town):
    Truck.objects.update(tank_litres=1400)
    first, north = town.propose(), town.trucks[1]
    corner, area = town.link((0, 0), (1, 0)).pk, box(*town.point(0, 0.5), *town.point(1, 1.5))
    body = {"truck": north.pk, "links": [corner], "area": mapping(area), "tie": True}

    assert api(f"plans/{first.pk}/give/", body, 202)["state"] == "queued"

    changed = api(f"plans/{town.propose().pk}/")
    (route,) = [route for route in changed["routes"] if route["truck"] == north.pk]
    sprayed = {step["link"] for step in route["steps"] if step["serve"]}
    assert {corner, town.link((0, 1), (1, 1)).pk} <= sprayed
    assert changed["warnings"] == []
    assert api(f"plans/{changed['id']}/figures/")["driven"] == changed["distance"] > first.distance
    api(f"plans/{first.pk}/give/", body, 409)
    api(f"plans/{changed['id']}/undo/", {}, 202)
    assert town.propose().distance == first.distance


def test_standing_routes_are_listed_and_renamed(api, town, supervisor):
    town.start()
    first, second = api(f"standing-routes/?zone={town.zone.pk}")["results"]
    client, path = client_with(issue_token(user=supervisor)), "/api/v1/standing-routes/{id}/"

    renamed = client.patch(path.format(**first), {"name": "River"}, format="json")
    clashing = client.patch(path.format(**second), {"truck": first["truck"]}, format="json")

    assert (renamed.json()["name"], clashing.status_code) == ("River", 400)
    assert len(first["links"]) + len(second["links"]) == 20
