"""Tables as people type them."""

import io
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import Workbook

from common.errors import BadInput
from common.geo.coordinates import to_wgs84
from dustline.desk.tables.transfer import import_table
from fleet.models import Depot, Driver, Truck
from routing.models import Score


@pytest.fixture(autouse=True)
def yard(db):
    return Depot.objects.create(name="Yard", lon=104.05, lat=30.63)


def load(kind, text, **options):
    data = text.encode() if isinstance(text, str) else text
    return import_table(kind=kind, data=data, filename="table", **options)


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        *(("tank", cell) for cell in ("8吨", "8 t", "8m³", '"8,000 L"')),
        *((title, "8") for title in ("容量(吨)", "tank_m3", "容量/立方米")),
        ("tank (t)", "8000 l"),
    ],
)
def test_a_tank_in_any_unit(title, cell):
    load("trucks", f"plate,depot,{title}\nT1,Yard,{cell}\n")

    assert Truck.objects.get().tank_litres == 8000


@pytest.mark.parametrize(("gallon", "litres"), [("us", 7571), ("imperial", 9092)])
def test_gallons_are_asked_about(admin_client, gallon, litres):
    def post(address, **answers):
        file = SimpleUploadedFile("t.csv", b'plate,depot,tank\nT1,Yard,"2,000 gal"\n')
        form = {"kind": "trucks", "system": "wgs84", "file": file, **answers}
        return admin_client.post(address, form).text

    assert "US or imperial?" in post("/admin/tables/preview/")
    post("/admin/tables/", gallon=gallon)

    assert Truck.objects.get().tank_litres == litres


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon\nA,30°39'04.3\"N,104.0431°",
        "name,lat,lon\nA,北纬30度39分4.3秒,104°02.586'E",
        'name,经纬度\nA,"104.0431,30.651194"',
        "name,coordinates\nA,30.651194 104.0431",
        "name,coordinates\nA,30°39'04.3\"N 104°02'35.16\"E",
    ],
)
def test_degrees_in_any_form(text):
    load("depots", text)

    depot = Depot.objects.get(name="A")
    assert (depot.lat, depot.lon) == pytest.approx((30.651194, 104.0431), abs=1e-6)


@pytest.mark.parametrize(
    ("header", "system"),
    [
        ("名称,纬度(GCJ-02),经度(GCJ-02)", "gcj02"),
        ("名称,百度纬度,百度经度", "bd09"),
        ("名称,高德坐标,\n,纬度,经度", "gcj02"),
        (",高德坐标,\n名称,纬度,经度", "gcj02"),
    ],
)
def test_the_header_names_the_coordinate_system(header, system):
    load("depots", f"{header}\nA,30.65,104.04")

    depot = Depot.objects.get(name="A")
    assert (depot.lon, depot.lat) == pytest.approx(to_wgs84(104.04, 30.65, system), abs=1e-6)


@pytest.mark.parametrize(
    "header",
    ["plate,depot,tank\n,,(t)", "车牌,车场,水箱\n,,容量(吨)", "Fleet,,\nplate,depot,tank (t)"],
)
def test_a_header_in_two_rows(header):
    load("trucks", f"{header}\nT1,Yard,8")

    assert Truck.objects.get().tank_litres == 8000


def test_cells_merged_over_two_rows_hold_for_both():
    book = Workbook()
    book.active.append(["plate", "depot", "tank", "height", "status"])
    book.active.append(["T1", "Yard", 8000, "320 cm", "报废"])
    book.active.append(["T2", "Yard", 8000])
    book.active.merge_cells("D2:D3")
    book.active.merge_cells("E2:E3")
    book.save(saved := io.BytesIO())

    load("trucks", saved.getvalue())

    assert list(Truck.objects.values_list("height_metres", "status")) == [(3.2, "withdrawn")] * 2


@pytest.mark.parametrize(
    "footer", ["合计：1人,", "Grand Total,1", "制表人：张三,审核：", "Signature: ______", ",共1人"]
)
def test_a_footer_is_no_driver(footer):
    summary = load("drivers", f"name,phone\nTotally Real,1\n{footer}\n")

    assert [driver.name for driver in Driver.objects.all()] == ["Totally Real"]
    assert summary.notes == ["Left out as totals or remarks: row 3."]


def test_a_plate_is_one_truck_with_or_without_its_dot(admin_client, yard):
    load("trucks", "plate,depot,tank\n川A·12345,Yard,8000")
    load("trucks", "plate,depot,tank\n川A12345,Yard,9000")
    load("drivers", "name,truck\nLi,川a-12345")
    form = {"plate": "川A 12345", "depot": yard.pk, "tank_litres": 8000, "status": "in_service"}

    assert "is there already" in admin_client.post("/admin/fleet/truck/add/", form).text
    assert list(Truck.objects.values_list("tank_litres", "drivers__name")) == [(9000, "Li")]


@pytest.mark.parametrize(("tank", "stored"), [("8 t", [8000]), ("8,000", [8000]), ("8", [])])
def test_the_truck_form_takes_the_same_units_and_range(admin_client, yard, tank, stored):
    form = {"plate": "T1", "depot": yard.pk, "tank_litres": tank, "status": "in_service"}

    admin_client.post("/admin/fleet/truck/add/", form)

    assert [truck.tank_litres for truck in Truck.objects.all()] == stored


def test_other_columns_decide_what_a_comma_is(town):
    load("scores", 'street,dust,traffic\nRow 0,1.25,"12,000"\nRow 1,2,"9,500"')

    assert sorted(Score.objects.values_list("traffic", flat=True)) == [9500, 12_000]


def test_the_user_says_which_column_is_which():
    text = "Kennzeichen;Hof;Inhalt (m³)\nT1;Yard;8,5"
    with pytest.raises(BadInput) as refusal:
        load("trucks", text)

    names = ["plate", "depot", "tank_litres"]
    load("trucks", text, titles=dict(zip(names, refusal.value.titles, strict=True)))

    assert Truck.objects.get().tank_litres == 8500


def test_a_blank_template_is_the_header_alone(admin_client):
    assert admin_client.get("/admin/tables/depots.csv?blank").content.count(b"\n") == 1


def test_a_depot_far_from_every_street_gets_a_warning(town):
    assert "from any street" in load("depots", "name,lat,lon\nFar,30.9,104.3").notes[0]


def test_an_xls_workbook_with_merged_cells():
    load("trucks", (Path(__file__).parent / "trucks.xls").read_bytes())

    trucks = Truck.objects.filter(plate__startswith="川").order_by("plate")
    assert list(trucks.values_list("tank_litres", "status")) == [
        (8000, "withdrawn"),
        (12000, "withdrawn"),
    ]


def test_an_ods_workbook(tmp_path):
    import numpy as np
    from pyogrio.raw import write

    columns = [np.array([cell], dtype=object) for cell in ("T1", "Yard", "8 t")]
    write(tmp_path / "t.ods", None, columns, ["plate", "depot", "tank"], driver="ODS")

    load("trucks", (tmp_path / "t.ods").read_bytes())

    assert Truck.objects.get().tank_litres == 8000


def test_a_row_of_units_may_mark_the_columns_that_have_none():
    load("trucks", "plate,depot,tank,status\n-,-,t,—\nA1,Yard,8,in service")
    load("depots", "name,lat,lon\n,°,°\nEast,30.64,104.06")

    assert Truck.objects.get().tank_litres == 8000
    assert Depot.objects.get(name="East").lat == 30.64
