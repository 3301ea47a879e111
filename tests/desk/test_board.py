from datetime import timedelta
from uuid import uuid4

from django.db import connection
from django.test.utils import CaptureQueriesContext

from common.clock import now, set_clock
from dustline.desk import updates
from dustline.desk.board.state import board_state
from dustline.desk.updates import SnapshotCache, changes
from fleet.events import pings_stored
from inspections.models import Alert, Report, Sensor
from routing.models import Plan
from routing.planning.cycles import plan_cycle
from tests.world import Town


def raise_alert(town, **fields):
    lon, lat = town.point(2, 2)
    times = {"raised_at": now(), "last_detected_at": now()}
    return Alert.objects.create(
        lon=lon, lat=lat, zone=town.zone, source="sensor", **times, **fields
    )


def test_streets_turn_from_waiting_to_sprayed_as_a_truck_drives(town):
    route = town.start().routes.first()
    assert list(board_state()["streets"].values()) == ["waiting"] * 20

    town.drive(route.truck)
    board = board_state()

    sprayed = {link for link, state in board["streets"].items() if state == "sprayed"}
    assert sprayed == {link for link, _forward, serve in route.steps if serve}
    zone, truck = board["zones"][town.zone.pk], board["trucks"][route.truck_id]
    assert (zone["sprayed"], zone["demanded"]) == (200 * len(sprayed), 4000)
    assert truck["litres"] == 1000 - 0.4 * 200 * len(sprayed)


def test_what_needs_a_decision(town):
    plan = town.start()
    unanswered, _taken = raise_alert(town), raise_alert(town, state=Alert.State.ACCEPTED)
    town.report(town.link((1, 1), (1, 2)))
    proposal = town.propose()
    assert set(board_state()["decisions"]) == {f"plan.{proposal.pk}", f"alert.{unanswered.pk}"}

    set_clock(now() + timedelta(minutes=20))

    decisions = board_state()["decisions"]
    for route in plan.routes.all():
        assert "Silent" in decisions[f"truck.{route.truck_id}"]["detail"]


def test_dust_that_no_truck_is_going_to_and_faulty_sensors_are_raised(inspector, admin_client):
    place = {"lat": 30, "lon": 104}
    times = {"seen_at": now(), "received_at": now()}
    Report.objects.create(id=uuid4(), inspector=inspector, obstacle="no_street", **place, **times)
    for health in Sensor.Health:
        Sensor.objects.create(name=health, health=health, **place)

    report, sensors = board_state()["decisions"].values()

    assert report["detail"].endswith("There is no street near this place.")
    assert sensors["title"] == "2 sensors are silent or stuck"
    assert admin_client.get(sensors["url"]).context["cl"].result_count == 2


def test_a_failure_says_why_and_can_be_retried(town, admin_client):
    plan_cycle(zone=town.zone)
    Plan.objects.update(state=Plan.State.FAILED, reason="The depot is off the network.")

    (item,) = board_state()["decisions"].values()
    retry, end = item["actions"]

    assert item["detail"] == "The depot is off the network."
    assert end["label"] == "End the cycle"
    assert admin_client.post(retry["url"], {"from_board": ""}).url == "/admin/"
    assert [item["title"] for item in board_state()["decisions"].values()] == [
        "Town: waiting for a worker"
    ]


def test_more_zones_take_no_more_queries_and_none_reads_pings(db):
    def queries_with(name):
        town = Town(name=name, size=3, tank=400, corner=(104 + len(name), 30))
        town.drive(town.start().routes.first().truck, 300)
        town.report(town.link((1, 1), (1, 2)))
        town.propose()
        raise_alert(town)
        with CaptureQueriesContext(connection) as queries:
            board_state()
        return [query["sql"] for query in queries]

    one, two = queries_with("A"), queries_with("BB")

    assert Plan.objects.filter(state="active").count() == 2
    assert len(two) == len(one)
    assert not [sql for sql in two if "fleet_ping" in sql]


def test_only_what_changed_is_sent():
    before = {"trucks": {1: {"litres": 900}, 2: {"litres": 800}, 3: {}}, "streets": {7: "waiting"}}
    after = {"trucks": {1: {"litres": 900}, 2: {"litres": 750}}, "streets": {7: "waiting"}}

    assert changes(before, after) == {"trucks": {2: {"litres": 750}, 3: None}}


def test_a_burst_of_pings_makes_one_nudge_and_supervisors_share_one_look(monkeypatch):
    nudges, looks = [], []
    monkeypatch.setattr(updates, "NUDGE_SECONDS", 3600)
    monkeypatch.setattr(updates, "_nudged_at", -3600)
    monkeypatch.setattr(updates, "announce", lambda *news: nudges.append(news))
    view = SnapshotCache(lambda: looks.append(1) or {})

    for truck in range(500):
        updates.nudge(signal=pings_stored, truck_ids=[truck])
        view.snapshot("en")

    assert (len(nudges), len(looks)) == (1, 1)


def test_an_empty_admin_says_what_to_do_first(admin_client):
    step = admin_client.get("/admin/").context["next_step"]

    assert step.title == "Import the streets"
    assert admin_client.get(step.url).status_code == 200


def test_staff_who_are_not_supervisors_see_no_board_and_decide_nothing(client, inspector, town):
    plan = town.propose()
    inspector.is_staff = True
    inspector.save()
    client.force_login(inspector)

    for url in ("/admin/", f"/admin/plans/{plan.pk}/", "/admin/map/shapes/?ids=1"):
        assert client.get(url).status_code == 403
    assert client.post(f"/admin/plans/{plan.pk}/approve/").status_code == 403


def test_shapes_are_given_for_ids_and_for_nothing_else(admin_client, town):
    link = town.link((0, 0), (1, 0))

    assert list(admin_client.get(f"/admin/map/shapes/?ids={link.pk},0").json()) == [str(link.pk)]
    for ids in ("", "1,,2", "-1", "9" * 30, "²", ",".join("1" * 1001)):
        assert admin_client.get("/admin/map/shapes/", {"ids": ids}).status_code == 400
