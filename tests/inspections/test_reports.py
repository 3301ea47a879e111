import uuid
from datetime import datetime, timedelta

import pytest

from common import clock
from fleet.events import sweep
from inspections.models import Report
from routing.models import HotspotLink, Link, Plan

pytestmark = pytest.mark.usefixtures("noon")


def status_of(phone, report):
    return phone.read(f"reports/{report['id']}")["status"]


def waiting_links():
    return {row.link for row in HotspotLink.objects.filter(state="waiting")}


def drive_all(town):
    for assignment in town.assignments():
        town.drive(assignment.truck)


def test_inspector_follows_a_report_from_received_to_sprayed(town, phone):
    town.start()
    report = phone.report(1, 1.5, severity=3)
    assert report["links"] == [town.link((1, 1), (1, 2)).pk]
    assert report["status"]["stage"] == "received"

    town.propose()
    assert status_of(phone, report)["stage"] == "planned"

    town.start()
    approved = status_of(phone, report)
    assert approved["stage"] == "approved"
    assert datetime.fromisoformat(approved["due_at"]) > clock.now()

    drive_all(town)
    sprayed = status_of(phone, report)
    assert (sprayed["stage"], sprayed["truck"]) == ("sprayed", approved["truck"])
    assert phone.send(f"reports/{report['id']}/withdraw").status_code == 409


def test_three_reports_one_of_them_in_a_lake(town, phone):
    town.start()
    reports = [phone.report(*place) for place in [(1, 1.5), (-5, -5), (3, 2.5)]]
    town.propose()

    statuses = [status_of(phone, report) for report in reports]
    assert [status["stage"] for status in statuses] == ["planned", "unplanned", "planned"]
    assert statuses[1]["reason"] == "There is no street near this place."
    assert Report.objects.count() == 3


def test_same_report_sent_twice_is_one_report_and_one_replan(town, phone, colleague):
    town.start()
    body = {"id": str(uuid.uuid4()), **phone.place(1, 1.5), "severity": 2}
    first, second = phone.send("reports", body), phone.send("reports", body)
    town.review()

    assert (first.status_code, second.status_code, first.json()) == (201, 200, second.json())
    assert (Report.objects.count(), Plan.objects.count()) == (1, 2)
    assert colleague().send("reports", body).status_code == 409


def test_street_sprayed_minutes_ago_is_skipped_and_the_inspector_is_told(town, phone, wait):
    town.start()
    drive_all(town)
    sprayed = town.link((1, 1), (2, 1)).passes.get().at
    clock.set_clock(sprayed + timedelta(minutes=10), speed=0)

    status = phone.report(1.5, 1)["status"]
    assert (status["stage"], datetime.fromisoformat(status["sprayed_at"])) == ("skipped", sprayed)


def test_late_report_keeps_its_time_and_a_pass_since_settles_it(town, phone, noon, wait):
    town.start()
    drive_all(town)
    wait(hours=2)

    report = phone.report(1.5, 1, seen_at=noon)
    assert datetime.fromisoformat(report["seen_at"]) == noon
    assert report["status"]["stage"] == "sprayed"


@pytest.mark.parametrize("seen_at", ["1970-01-01T00:00:00Z", "2999-01-01T00:00:00Z"])
def test_wrong_clock_does_not_lose_the_report(phone, seen_at):
    report = phone.report(1.5, 1, seen_at=seen_at)

    assert report["seen_at"] == report["received_at"]


def test_chosen_streets_are_taken_in_place_of_those_around(town, phone):
    chosen = {town.link((1, 1), (1, 2)), town.link((2, 2), (3, 2))}
    phone.report(1.5, 1, links=[link.pk for link in chosen])

    assert waiting_links() == chosen


def test_street_replaced_while_the_report_waited_on_the_phone(town, phone):
    old = town.link((1, 1), (2, 1))
    Link.objects.filter(pk=old.pk).update(retired=True, demanded=False)
    new = town.add_link((1, 1), (2, 1))

    assert phone.report(1.5, 1, links=[old.pk, 10**9])["links"] == [new.pk]


def test_street_across_the_zones_edge_is_planned_with_the_rest(town, phone):
    links = [town.link((3, 0), (4, 0)), town.add_link((4, 0), (4.8, 0), zone=None)]
    town.start()
    report = phone.report(3.9, 0, links=[link.pk for link in links])
    town.start()
    drive_all(town)

    assert status_of(phone, report)["stage"] == "sprayed"
    assert all(link.passes.exists() for link in links)


def test_report_outside_every_zone_is_kept_with_the_reason(town, phone):
    town.add_link((9, 9), (10, 9), zone=None)

    assert "in no zone" in phone.report(9.5, 9)["status"]["reason"]


def test_fault_in_planning_keeps_the_report_and_the_sweep_plans_it(town, phone, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("inspections.reports.filing.raise_hotspot", lambda **_: 1 / 0)
        report = phone.report(1.5, 1)
    assert "tried again" in report["status"]["reason"]

    sweep.send(None)
    assert waiting_links() == {town.link((1, 1), (2, 1))}


def test_withdrawal_frees_only_what_nobody_else_asks_for(town, phone, colleague):
    own, shared, ordered = (town.link((1, 1), end) for end in [(1, 2), (2, 1), (1, 0)])
    town.report(ordered)
    mistake = phone.report(1, 1, links=[own.pk, shared.pk, ordered.pk])
    other = colleague()
    other.report(1, 1, links=[shared.pk])

    assert other.send(f"reports/{mistake['id']}/withdraw").status_code == 404
    for _resent in range(2):
        assert (
            phone.send(f"reports/{mistake['id']}/withdraw").json()["status"]["stage"] == "withdrawn"
        )
    assert waiting_links() == {shared, ordered}


@pytest.mark.parametrize(
    "fields",
    [
        {"id": "1"},
        {"lat": 91},
        {"lon": "Infinity"},
        {"severity": 4},
        {"severity": [1]},
        {"links": [2**70]},
        {"links": list(range(1, 102))},
        {"note": "\x00"},
        {"seen_at": "yesterday"},
        {"pm10": -1},
    ],
    ids=str,
)
def test_unusable_field_is_named(phone, fields):
    answer = phone.at("reports", 1, 1, **fields)

    assert (answer.status_code, list(answer.json())) == (400, list(fields))
    assert not Report.objects.exists()


def test_street_across_town_is_refused_with_nothing_stored(town, phone):
    answer = phone.at("reports", -1, -1, links=[town.link((4, 4), (3, 4)).pk])

    assert "more than 1000 m from the report" in answer.json()["detail"]
    assert not Report.objects.exists()


def test_inspector_reads_their_own_reports_and_a_supervisor_all(phone, colleague, desk, client):
    phone.report(1, 1), colleague().report(2, 2)

    assert [one.read("reports")["count"] for one in (phone, desk)] == [1, 2]
    assert client.post("/api/v1/reports/").status_code == 401
