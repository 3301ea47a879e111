import io
import os
import subprocess
import sys

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from common.errors import BadInput
from common.tabular import csv_lines, xlsx_bytes
from dustline.cli.import_ import KINDS as KINDS_ON_THE_COMMAND_LINE
from dustline.desk.tables.transfer import KINDS, export_table, import_table
from fleet.models import Depot, Driver, Truck

pytestmark = pytest.mark.django_db
# The header in English and in Chinese, then the rows.
SAMPLES = {
    "depots": [
        ["name", "lat", "lon"],
        ["车场名称", "纬度", "经度"],
        ["城东车场", 30.631, 104.0625],
    ],
    "water-points": [
        ["name", "lat", "lon", "filling rate", "status"],
        ["加水点名称", "纬度", "经度", "加水速度（升/分钟）", "状态"],
        ["河边加水点", 30.6301, 104.051, 750, "停用"],
    ],
    "trucks": [
        ["plate", "depot", "tank_litres"],
        ["车牌号", "所属车场", "水箱容量（升）"],
        ["川A10001", "town SOUTH", 8000],
    ],
    "drivers": [
        ["name", "phone", "truck", "language"],
        ["姓名", "电话", "车牌", "语言"],
        ["=驾驶员", "+86 28 0000", "t1", "中文"],
    ],
    "sensors": [["name", "lat", "lon"], ["监测点", "纬度", "经度"], ["一号点", 30.64, 104.051]],
    "scores": [
        ["street", "dust", "traffic", "population"],
        ["道路名称", "积尘负荷", "车流量", "人口密度"],
        ["Row 1", 0.45, 1200, 3.5],
    ],
}
STORED = {
    "depots": ["城东车场", 30.631, 104.0625],
    "water-points": ["河边加水点", 30.6301, 104.051, 750, "closed"],
    "trucks": ["川A10001", "Town south", 8000, None, None, "in_service"],
    "drivers": ["=驾驶员", "+86 28 0000", "T1", "zh-hans"],
    "sensors": ["一号点", 30.64, 104.051, None],
    "scores": ["Row 1", None, 0.45, 1200, 3.5],
}


def as_text(rows, delimiter=",", point="."):
    return "".join(delimiter.join(map(str, row)).replace(".", point) + "\r\n" for row in rows)


WAYS = {
    "clean": lambda english, chinese, row: as_text([english, row]).encode(),
    "gbk": lambda english, chinese, row: as_text([["一览表"], [], chinese, row]).encode("gbk"),
    "utf-16": lambda english, chinese, row: as_text([english, [], row], "\t").encode("utf-16"),
    "semicolons": lambda english, chinese, row: as_text(
        [map(str.upper, english), row], ";", ","
    ).encode("utf-8-sig"),
    "xlsx": lambda english, chinese, row: xlsx_bytes({"表": [["Title"], [], chinese, row]}),
}


def load(kind, data, **options):
    data = data.encode() if isinstance(data, str) else data
    return import_table(kind=kind, data=data, filename="file", **options).counts


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_way_of_saving_gives_one_result_and_again_changes_nothing(town, kind, way):
    data = WAYS[way](*SAMPLES[kind])

    assert load(kind, data) == {"added": 1, "changed": 0, "unchanged": 0}
    assert load(kind, data) == {"added": 0, "changed": 0, "unchanged": 1}
    exported = list(export_table(kind=kind))
    assert STORED[kind] in exported
    assert load(kind, "".join(csv_lines(exported)))["unchanged"] == len(exported) - 1


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("depots", "name,lat,lon\nA,30.6,104\nB,104,30.6", "Row 3: .* look swapped"),
        ("depots", "name,lat,lon\nA,30.6,104\nB,95,104", "Row 3: lat is 95, but must be"),
        ("depots", "name,lat,lon\nA,30.6,104\nB,,104", "Row 3: lat is empty"),
        ("depots", "name,lat,lon\nA,30.6,104\nB,0,0", "Row 3: .* both 0"),
        ("depots", "name,lat,lon\nA,30.6,104\na,30.7,104", "Row 3: It repeats row 2"),
        ("depots", f"name,lat,lon\nA,30.6,104\n{'B' * 101},30,104", "Row 3: name: .* at most 100"),
        ("trucks", "plate,depot,tank\nT1,Town south,900\nB,West,900", "Row 3: No depot is named"),
        ("trucks", "plate,depot,tank\nA,Town south,8", "Row 2: tank_litres is 8, but must be"),
        ("trucks", "车牌,车场,容量(米)\nA,Town south,80", "Row 1: tank_litres must be in l"),
        ("drivers", "name,truck\nA,T1\nB,T9", "Row 3: No truck has the plate “T9”"),
        ("drivers", "name,phone\nA,1.38E+10", "Row 2: .* rounded the phone"),
        ("scores", "street,dust\nRow 1,2\nNowhere,3", "Row 3: No street on the map"),
        ("scores", "street,dust\nRow 1,2\nrow 1,3", "Row 3: It repeats row 2"),
        ("scores", "street,dust\nRow 1,-2", "Row 2: dust is -2, but must be"),
        ("scores", "street,dust\nRow 1,", "Row 2: Give at least one"),
        ("scores", "street,dust\n,1", "Row 2: Give a street name or a link id"),
        ("scores", "link,dust\n1e14,2", "Row 2: No street section"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_imported(town, kind, text, message):
    before = list(export_table(kind=kind))

    with pytest.raises(BadInput, match=message):
        load(kind, text)
    assert list(export_table(kind=kind)) == before


def test_a_swap_that_is_still_on_the_globe_is_caught_by_what_else_is_known():
    with pytest.raises(BadInput, match=r"Row 4: .* swapped"):
        load("depots", "name,lat,lon\nA,60.17,24.94\nB,60.18,24.95\nC,24.93,60.16")
    load("depots", "name,lat,lon\nA,60.17,24.94")
    with pytest.raises(BadInput, match=r"Row 2: .* swapped"):
        load("sensors", "name,lat,lon\nA,24.94,60.17")


def test_coordinates_are_converted():
    load("depots", "name,lat,lon\nA,31.228067,121.474535", system="gcj02")

    assert Depot.objects.values_list("lat", "lon").get() == pytest.approx((31.23, 121.47), abs=1e-6)


def test_a_column_left_out_keeps_its_values(town):
    link = town.link((0, 0), (1, 0)).pk
    Truck.objects.update(height_metres=3.1)
    load("scores", f"link_id,dust\n{link},2")

    assert load("trucks", "plate,depot,tank\nt1,Town north,5000")["changed"] == 1
    assert load("scores", f"link_id,traffic\n{link},7")["changed"] == 1
    assert ["T1", "Town north", 5000, None, 3.1, "in_service"] in export_table(kind="trucks")
    assert ["", link, 2, 7, None] in export_table(kind="scores")


def test_namesakes_are_told_apart_by_phone():
    load("drivers", "name,phone\nA,1")
    assert load("drivers", "name,phone\nA,2")["changed"] == 1
    assert load("drivers", "name,phone\nA,2\nA,3") == {"added": 1, "changed": 0, "unchanged": 1}
    assert load("drivers", "name,phone\nA,3")["unchanged"] == 1
    assert Driver.objects.count() == 2


def test_the_admin_previews_then_imports_then_exports(client, supervisor):
    def send(url):
        file = SimpleUploadedFile("d.csv", b"name,lat,lon,note\n=<b>A,30.6,104,x\n")
        return client.post(url, {"kind": "depots", "system": "wgs84", "file": file}, follow=True)

    client.force_login(supervisor)
    preview = send("/admin/tables/preview/").text
    assert all(part in preview for part in ("will add 1", "=&lt;b&gt;A", "not used: note"))
    assert not Depot.objects.exists()

    assert "Depots: 1 added" in send("/admin/tables/").text
    assert "'=<b>A,30.6,104.0" in client.get("/admin/tables/depots.csv").text
    sheet = load_workbook(io.BytesIO(client.get("/admin/tables/depots.xlsx").content)).active
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=<b>A", "s")


def test_only_supervisors_reach_the_tables(client, inspector):
    inspector.is_staff = True
    inspector.save()
    assert client.get("/admin/tables/drivers.csv").status_code == 302

    client.force_login(inspector)
    assert client.get("/admin/tables/drivers.csv").status_code == 403


def test_the_commands(tmp_path):
    def dustline(*words):
        environment = os.environ | {"DUSTLINE_HOME": str(tmp_path), "DATABASE_URL": ""}
        environment["DJANGO_SETTINGS_MODULE"] = "dustline.settings"
        command = [sys.executable, "-m", "dustline", *words]
        return subprocess.run(command, env=environment, capture_output=True, encoding="utf-8")

    (file := tmp_path / "depots.csv").write_bytes(WAYS["gbk"](*SAMPLES["depots"]))

    assert list(KINDS) == KINDS_ON_THE_COMMAND_LINE
    assert dustline("import", "depots", file).stdout.startswith("depots: 1 added")
    assert dustline("export", "depots").stdout == "name,lat,lon\n城东车场,30.631,104.0625\n"
    refused = dustline("import", "trucks", file)
    assert refused.returncode == 2
    assert refused.stderr == "dustline: Row 3: The header lacks: plate, tank_litres.\n"
