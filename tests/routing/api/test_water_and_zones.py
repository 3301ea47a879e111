from datetime import timedelta

import pytest
from rest_framework.test import APIClient

from common.clock import now
from dustline.desk.tables.transfer import BadRows, export_table, import_table
from fleet.access.tokens import issue_token
from fleet.models import WaterPoint
from routing.city.importing import import_streets
from routing.models import Hydrant, Zone
from routing.network.zones import network_of


@pytest.fixture
def api(supervisor):
    client = APIClient(headers={"Authorization": f"Bearer {issue_token(user=supervisor)}"})
    return lambda method, path, **body: getattr(client, method)(
        f"/api/v1/{path}/", body, format="json"
    )


def place(town, x, y):
    return dict(zip(("lon", "lat"), town.point(x, y), strict=True))


def test_a_water_point_is_added_closed_and_refused_far_from_a_street(api, town):
    added = api("post", "water-points", name="Quay", **place(town, 1.03, 1.5)).json()
    assert list(network_of(town.zone).water_points) == [added["id"]]

    api("patch", f"water-points/{added['id']}", open=False)
    assert network_of(town.zone).water_points == {}

    refused = api("post", "water-points", name="Lake", **place(town, 9, 9))
    assert (refused.status_code, "over 100 m" in refused.json()["detail"]) == (400, True)


def test_a_depot_is_a_water_point_while_it_is_ticked_and_the_point_moves_with_it(api, town):
    path = f"depots/{town.depots[0].pk}"

    assert api("patch", path, has_water=True).json()["has_water"] is True
    api("patch", path, **place(town, 1, 0))
    [stop] = network_of(town.zone).water_points.values()
    assert stop.place == town.point(1, 0)

    assert api("patch", path, has_water=False).json()["has_water"] is False
    assert not WaterPoint.objects.exists()


def test_water_points_are_imported_whole_or_not_at_all(town):
    def load(*rows):
        text = "\n".join(["名称,纬度,经度,加水速度,状态", *rows])
        return import_table(kind="water-points", data=text.encode(), filename="w.csv")

    near, far = ("{1:.7f},{0:.7f}".format(*town.point(*at)) for at in [(1.03, 1.5), (9, 9)])
    with pytest.raises(BadRows, match=r"Row 3: .Lake. is over 100 m"):
        load(f"Quay,{near},,", f"Lake,{far},,")
    assert not WaterPoint.objects.exists()

    load(f"Quay,{near},,", f"Park,{near},600 L/min,关闭")
    rows = [[row[0], *row[3:]] for row in export_table(kind="water-points")]
    assert rows[1:] == [["Park", 600, "closed"], ["Quay", 1000, "open"]]


def test_hydrants_are_kept_to_pick_from_and_are_no_water_points(db, tmp_path):
    (path := tmp_path / "map.osm").write_text(
        """<osm version="0.6"><node id="1" lat="30" lon="104"/><node id="2" lat="30" lon="104.01"/>
        <node id="3" lat="30.0001" lon="104.005"><tag k="emergency" v="fire_hydrant"/></node>
        <way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>"""
    )

    import_streets(path=path)
    import_streets(path=path)

    assert list(Hydrant.objects.values_list("lon", "lat")) == [(104.005, 30.0001)]
    assert not WaterPoint.objects.exists()


def test_a_zones_settings_are_changed_all_or_none(api, town):
    path = f"zones/{town.zone.pk}"

    changed = api("patch", path, cycle_minutes=90, start_times="06:00", score_cutoff=90).json()
    assert (changed["cycle_minutes"], changed["start_times"]) == (90, "06:00")
    assert not town.zone.links.filter(demanded=True).exists()

    for wrong in [
        {"start_times": "6 sharp"},
        {"time_zone": "Mars/Olympus"},
        {"boundary": {"type": "Point", "coordinates": [0, 0]}},
        {"dust_weight": 0, "traffic_weight": 0, "population_weight": 0},
    ]:
        assert api("patch", path, cycle_minutes=60, **wrong).status_code == 400, wrong
    assert Zone.objects.get().cycle_minutes == 90


def test_a_zone_is_added_with_the_depots_inside_it(api, town):
    added = api("post", "zones", name="Again", boundary=town.zone.boundary, cycle_minutes=60).json()

    assert (sorted(added["depots"]), added["cycle_minutes"]) == ([d.pk for d in town.depots], 60)


def test_a_programme_is_added_previewed_and_switched_to(api, town):
    programme = {
        "name": "Alert",
        "start_times": "06:00, 08:00",
        "passes_by_class": {"residential": 1},
    }
    assert api("post", "programmes", **programme).status_code == 201
    assert api("post", "programmes", **programme).status_code == 400
    assert api("post", "programmes", **programme, zone=town.zone.pk).status_code == 201

    preview = api("get", "programmes/preview", programme="Alert", zone=town.zone.pk).json()
    assert [(cycle["km"], cycle["trucks_needed"]) for cycle in preview["cycles"]] == [(2, 1)] * 2

    until = (now() + timedelta(hours=3)).isoformat()
    [day] = api("post", "programmes/switch", programme="Alert", until=until).json()
    assert (day["zone"], day["programme"]) == (town.zone.pk, "Alert")
    api("post", "programmes/switch", programme="Normal", zones=[town.zone.pk])
    assert api("get", f"zones/{town.zone.pk}/today").json()["programme"] == "Normal"


def test_a_links_passes_and_ban_are_set(api, town):
    path = f"links/{town.link((0, 0), (1, 0)).pk}"

    assert api("patch", path, dry_hours="07:00-09:00").status_code == 400
    link = api("patch", path, passes_a_day=3, stay_dry=True, dry_reason="Market").json()

    assert (link["passes_a_day"], link["dry_reason"], link["demanded"]) == (3, "Market", False)
