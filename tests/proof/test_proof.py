import csv
import io
from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from common import clock
from dustline.desk.proof import sheets
from routing.models import Cycle, Hotspot, Link, Miss, Pass, Zone
from tests.world import Town

DAYS = {"first": "2026-05-04", "last": "2026-05-05"}


def at(day, hour, minute=0):
    """In Shanghai, which is eight hours ahead."""
    return datetime(2026, 5, day, hour, minute, tzinfo=UTC) - timedelta(hours=8)


def visit(town, x, when, truck=0, model=Pass, litres=80, **fields):
    cycle = town.zone.cycles.first() or Cycle.objects.create(zone=town.zone, starts_at=when)
    return model.objects.create(
        cycle=cycle,
        truck=town.trucks[truck],
        link=town.link((x, 0), (x + 1, 0)),
        started_at=when,
        at=when,
        litres=litres,
        **(fields or {"evidence": "gps"}),
    )


def hotspot(town, received, *links):
    """Each link is a pass that settled it, or a state."""
    made = Hotspot.objects.create(
        zone=town.zone,
        lat=0,
        lon=0,
        received_at=received,
        deadline=received + timedelta(minutes=30),
    )
    for x, link in enumerate(links):
        state = (
            {"state": "sprayed", "settled_by": link} if isinstance(link, Pass) else {"state": link}
        )
        street = town.link((x, 0), (x + 1, 0))
        made.links.create(link=street, seen_at=received, counts_from=received, **state)


@pytest.fixture
def get(client, supervisor, town):
    clock.set_clock(at(5, 12), speed=0)
    Zone.objects.update(time_zone="Asia/Shanghai")
    client.force_login(supervisor)
    return lambda name="", **query: client.get(
        f"/admin/proof/{name}", {"zone": town.zone.pk, **DAYS, **query}
    )


def table(answer):
    return list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))


def summary(get, **query):
    return {row["figure"]: row["value"] for row in table(get("summary.csv", **query))}


def test_days_are_the_zones_own(get, town):
    for when in (at(3, 23, 59), at(4, 0), at(5, 7), at(5, 23, 59), at(6, 0)):
        visit(town, 0, when)
    visit(town, 1, at(5, 8), model=Miss, litres=30, cause="sprayer_off")

    assert [list(row.values()) for row in table(get("days.csv"))] == [
        ["2026-05-04", "0.2", "0.0", "80", "1", "0"],
        ["2026-05-05", "0.4", "0.0", "190", "2", "1"],
    ]


def test_coverage_gives_each_streets_last_pass(get, town):
    visit(town, 0, at(5, 9), truck=1, evidence="sprayer")
    visit(town, 0, at(4, 9))
    visit(town, 0, at(6, 9), evidence="tap")

    streets = {f["properties"]["link_id"]: f for f in get("coverage.geojson").json()["features"]}

    link = town.link((0, 0), (1, 0))
    assert streets.pop(link.pk) == {
        "type": "Feature",
        "geometry": {"type": "LineString", "coordinates": [list(p) for p in link.geometry]},
        "properties": {
            **{"link_id": link.pk, "street": "Row 0", "zone": "Town", "length_m": 200},
            **{"fixed_demand": True, "passes": 2, "last_sprayed": "2026-05-05T09:00:00+08:00"},
            **{"truck": "T2", "evidence": "sprayer", "kmh": None, "too_fast": False},
        },
    }
    assert [street["properties"]["passes"] for street in streets.values()] == [0] * 19
    assert summary(get)["fixed_demand_covered_percent"] == "5.0"


def test_a_street_that_left_the_map_keeps_its_proof(get, town):
    done = visit(town, 0, at(5, 9))
    Link.objects.filter(pk=done.link_id).update(retired=True, demanded=False)

    assert [row["link_id"] for row in table(get("streets.csv")) if row["truck"]] == [
        str(done.link_id)
    ]


def test_one_zone_or_all(get, town):
    visit(town, 0, at(5, 9))
    visit(Town(name="East", corner=(104.2, 30.63)), 0, at(5, 9))

    assert (summary(get)["passes"], summary(get, zone="")["passes"]) == ("1", "2")


def test_a_hotspot_is_on_time_when_its_last_street_is(get, town):
    first, second = visit(town, 0, at(5, 9, 10)), visit(town, 1, at(5, 9, 40))
    hotspot(town, at(5, 9, 0), first, "withdrawn")
    hotspot(town, at(5, 9, 1), first, second)
    hotspot(town, at(5, 9, 2), first, "waiting")
    hotspot(town, at(5, 9, 20), first)
    hotspot(town, at(5, 10), "skipped")
    hotspot(town, at(5, 11), "withdrawn")
    hotspot(town, at(5, 11, 45), "waiting")

    assert [(row["result"], row["minutes"]) for row in table(get("hotspots.csv"))] == [
        *[("on_time", "10.0"), ("late", "39.0"), ("overdue", ""), ("on_time", "0.0")],
        *[("skipped", ""), ("withdrawn", ""), ("waiting", "")],
    ]
    figures = summary(get)
    assert figures["hotspots_on_time_percent"] == "50.0"
    assert figures["report_to_spray_median_minutes"] == "10.0"
    assert "30–40 · On time 0 · Late 1" in get().text


def test_a_driven_cycle_adds_up_and_replays(get, client, town):
    plan = town.start()
    route = plan.routes.first()
    town.drive(route.truck)

    [row] = [row for row in table(get("cycles.csv")) if row["truck"] == route.truck.plate]
    assert float(row["sprayed_km"]) == route.spray_distance / 1000
    assert float(row["empty_km"]) == pytest.approx((route.distance - route.spray_distance) / 1000)
    assert int(row["water_litres"]) == round(route.litres)

    replay = client.get(f"/admin/proof/cycles/{plan.cycle_id}.json").json()
    [truck] = [truck for truck in replay["trucks"] if truck["id"] == route.truck_id]
    assert len(replay["passes"]) == int(row["passes"])
    assert len(replay["links"]) == 20
    assert replay["start"] <= truck["track"][0][0] < truck["track"][-1][0] <= replay["end"]
    assert truck["levels"][-1][1] == round(route.litres_left)


def test_users_text_stays_text(get, town):
    evil = '=HYPERLINK("x")<img src=x>'
    Link.objects.update(name=evil + "\x07")
    Zone.objects.update(name=evil)
    town.trucks[0].plate = evil
    town.trucks[0].save()
    visit(town, 0, at(5, 9))

    answer = get("passes.csv")
    assert {table(answer)[0][name] for name in ("zone", "truck")} == {"'" + evil}
    assert '"passes-HYPERLINKximgsrcx-2026-05-04-2026-05-05.csv"' in answer["Content-Disposition"]
    assert "<img src=x>" not in get().text
    book = load_workbook(io.BytesIO(get("proof.xlsx").content))
    assert book.sheetnames == list(sheets.SHEETS)
    assert (book["passes"]["A2"].value.hour, book["passes"]["E2"].value) == (9, evil)
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"first": "2026-06-01"}, "before the first"),
        ({"first": "2020-01-01"}, "at most 366 days"),
        ({"first": "", "last": "0001-01-01"}, "valid date"),
        ({"first": "9999-12-31", "last": "9999-12-31"}, "valid date"),
        ({"zone": "9" * 30}, "valid choice"),
        ({"zone": "\0"}, "NUL character"),
    ],
)
def test_a_period_that_cannot_be_shown_says_why(get, query, message):
    answer = get(**query)

    assert answer.status_code == 400
    assert message in answer.text


def test_an_export_has_a_limit(get, town, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_PASSES_IN_XLSX", 1)
    visit(town, 0, at(5, 9))
    assert get("proof.xlsx").status_code == 200

    visit(town, 1, at(5, 9))
    assert "more than 1 passes" in get("proof.xlsx").text


@pytest.mark.parametrize(
    ("first", "bars"), [("2026-05-01", 5), ("2026-03-02", 10), ("2025-06-01", 12)]
)
def test_a_long_period_is_charted_by_week_or_month(get, first, bars):
    assert len(get(first=first).context["charts"][0]["bars"]) == bars


@pytest.mark.parametrize("page", ["", "proof.xlsx", "coverage.geojson"])
def test_queries_do_not_grow_with_rows(get, town, page):
    counts = []
    for rows in (1, 3):
        for x in range(rows):
            hotspot(town, at(5, 9), visit(town, x, at(5, 9, x), truck=x))
        with CaptureQueriesContext(connection) as queries:
            assert get(page).status_code == 200
        counts.append(len(queries))

    assert counts[0] == counts[1]
