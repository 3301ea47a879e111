import csv
import json
from datetime import UTC, datetime, time, timedelta, timezone
from io import BytesIO
from itertools import groupby

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from common.errors import BadInput
from common.tabular.times import read_stamp
from dustline.cli import main
from inspections.detection.files import load_readings
from inspections.models import Alert, Detection, Reading, Rules

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)
MOMENTS = st.datetimes(datetime(2000, 1, 1), datetime(2060, 1, 1)).map(  # noqa: DTZ001
    lambda moment: moment.replace(microsecond=0)
)


@pytest.fixture
def load(add_sensor, noon):
    sensor = add_sensor("A")

    def from_text(text, **options):
        data = text if isinstance(text, bytes) else text.encode()
        return load_readings(data=data, filename="a.csv", **{"sensor": sensor, **options})

    return from_text


def stored():
    return [(f"{one.at:%m-%d %H:%M}", one.pm10) for one in Reading.objects.order_by("at")]


def test_year_at_marylebone_road_has_the_episodes_that_a_plain_count_finds(shared, load, town):
    path = shared / "data/sensors/marylebone-road-2021.csv"
    rows = list(csv.DictReader(path.read_text().splitlines()))
    # Hourly rows with none missing, so dust is two or more rows in a row above 50, not all alike.
    hours = enumerate(0 if row["pm10"] == "No data" else float(row["pm10"]) for row in rows)
    runs = [list(run) for high, run in groupby(hours, lambda hour: hour[1] > 50) if high]
    first = datetime(2021, 1, 1, 1, tzinfo=UTC)
    expected = [
        (first + timedelta(hours=run[0][0]), first + timedelta(hours=run[-1][0]))
        for run in runs
        if len({pm10 for _hour, pm10 in run}) > 1
    ]
    Rules.objects.create(pm10_threshold=50)
    town.zone.time_zone = "Europe/London"
    town.zone.save()

    loaded = load(path.read_bytes())

    assert (loaded.receipt.stored, loaded.last) == (8760, datetime(2022, 1, 1, tzinfo=UTC))
    assert list(Detection.objects.values_list("at", "until")) == expected
    assert Alert.objects.filter(state="past").count() == len(expected) > 0
    assert "ignore summer time" in str(loaded)


def test_midnight_gaps_and_negative_readings(load):
    loaded = load(
        "date,time,pm10\n2021-01-18,23:00:00,No data\n"
        "2021-01-18,24:00:00,-0.8\n2021-01-19,01:00:00,7"
    )

    assert stored() == [("01-18 23:00", None), ("01-19 00:00", -0.8), ("01-19 01:00", 7)]
    assert (loaded.gaps, loaded.negative, Alert.objects.count()) == (1, 1, 0)


def test_loading_again_changes_nothing(load):
    text = "time,pm10\n2021-05-01 10:00,200\n2021-05-01 11:00,300"
    first, second = load(text).receipt, load(text).receipt

    assert (first.detections, second.detections, second.duplicates) == (1, 0, 2)


def test_chinese_export_with_two_sensors_in_the_zones_time(load, town, add_sensor):
    town.zone.time_zone = "Asia/Shanghai"
    town.zone.save()
    add_sensor("玉林")
    text = "站点,监测时间,PM10（μg/m³）\n玉林,2021年5月1日 8:00,51\nA,2021/5/1 9:00,52"
    load(text.encode("gb18030"), sensor=None, encoding="gb18030")

    assert stored() == [("05-01 00:00", 51), ("05-01 01:00", 52)]


def test_hour_that_comes_twice_in_autumn(load):
    load("time,pm10\n2021-10-31 01:00,1\n2021-10-31 01:00,2", time_zone="Europe/London")

    assert stored() == [("10-31 00:00", 1), ("10-31 01:00", 2)]


def test_workbook_with_cells_of_date_and_time(load):
    book, data = openpyxl.Workbook(), BytesIO()
    day = datetime(2021, 1, 18).date()  # noqa: DTZ001
    for row in [("Date", "Time", "PM10"), (day, time(23), 5), (day, timedelta(hours=24), 6.5)]:
        book.active.append(row)
    book.save(data)
    load(data.getvalue())

    assert stored() == [("01-18 23:00", 5), ("01-19 00:00", 6.5)]


def test_order_of_day_and_month_comes_from_the_file_or_from_the_user(load):
    load("time,pm10\n01/02/2021 10:00,1\n13/02/2021 10:00,2")
    load("time,pm10\n03/04/2021 10:00,3", day_first=False)

    assert stored() == [("02-01 10:00", 1), ("02-13 10:00", 2), ("03-04 10:00", 3)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("01/02/2021 10:00,1", "Row 3: Say whether the day or the month comes first"),
        ("2021-02-30 10:00,1", "Row 3: “2021-02-30 10:00” is not a date and time"),
        ("2021-02-01 24:30,1", "is not a date and time"),
        ("2021-02-01,1", "is not a date and time"),
        ("2021-02-01 10:00,high", "Row 3: pm10 is “high”, which is not a number"),
        ("2021-01-01 10:00,6", "Row 3: An earlier row has other values for the same time"),
    ],
)
def test_bad_row_is_named_and_nothing_is_stored(load, row, cause):
    with pytest.raises(BadInput, match=cause):
        load(f"time,pm10\n2021-01-01 10:00,5\n{row}")
    assert stored() == []


def test_row_of_units_under_the_header(load):
    load("time,pm10\nUTC,[µg/m³]\n2021-01-01 10:00,5")

    assert stored() == [("01-01 10:00", 5)]


def test_milligrams_are_not_taken_for_micrograms(load):
    with pytest.raises(BadInput, match="must be in"):
        load("time,pm10 (mg/m3)\n2021-01-01 10:00,0.2")


def test_command(add_sensor, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("dustline.cli.import_readings.start_django", lambda: None)
    add_sensor("A")
    (file := tmp_path / "a.csv").write_text("time,pm10\n2021-01-01 10:00,5")

    assert main(["import-readings", str(file), "--sensor", "B"]) == 2
    assert main(["import-readings", str(file), "--sensor", "A", "--time-zone", "Mars"]) == 2
    assert main(["import-readings", str(file), "--sensor", "A", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["stored"] == 1
    assert "no sensor named “B”" in printed.err


@seeded
@given(
    MOMENTS,
    st.sampled_from(
        ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d/%m/%y", "%d-%b-%Y", "%B %d, %Y"]
    ),
    st.sampled_from([" %H:%M:%S", "T%H:%M:%S.000", " %I:%M:%S %p"]),
)
def test_moment_is_read_back_however_it_is_written(moment, day, hour):
    assert read_stamp(moment.strftime(day + hour)).local(day_first=True) == moment


@seeded
@given(MOMENTS, st.integers(-48, 56))
def test_offsets_and_epochs_name_the_same_instant(moment, quarters):
    instant = (moment + timedelta(days=700)).replace(
        tzinfo=timezone(timedelta(minutes=15 * quarters))
    )

    for text in (
        instant.isoformat(),
        f"{instant.timestamp():.0f}",
        f"{instant.timestamp():.0f}000",
    ):
        assert read_stamp(text).local(day_first=False) == instant


@seeded
@given(
    st.text("0123456789-/.:+ tzpm年٣\x00")
    | st.builds("{}-{}-{} {}:{:02}{:+03}".format, st.integers(0, 9999), *[st.integers(0, 70)] * 5)
)
def test_any_text_is_a_moment_or_a_refusal(text):
    try:
        stamp = read_stamp(text)
    except BadInput:
        return
    assert 1990 < (stamp.local(day_first=True) or stamp.local(day_first=False)).year <= 2100
