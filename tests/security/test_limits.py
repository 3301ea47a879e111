"""Input that is too deep, too wide or too large gets a quick and true answer."""

import io
import zipfile
from datetime import timedelta

import pytest
from PIL import Image

from common.clock import now
from common.errors import BadInput
from common.isolated import run_isolated
from common.tabular import Column, read_table, xlsx_bytes
from inspections.detection.sensors import delete_old_readings
from inspections.models import Reading, Sensor
from inspections.reports import photos


@pytest.mark.parametrize("depth", [41, 1000, 100_000])
def test_deeply_nested_json_is_refused_on_login(client, db, depth):
    body = '{"username":' + "[" * depth + "]" * depth + "}"

    answer = client.post("/api/v1/login/", body, "application/json")

    assert answer.status_code == 400
    assert "nested more than 40 deep" in answer.text


def with_row(cells):
    source, made = zipfile.ZipFile(io.BytesIO(xlsx_bytes({"A": [["name"]]}))), io.BytesIO()
    with zipfile.ZipFile(made, "w", zipfile.ZIP_DEFLATED) as book:
        for name in source.namelist():
            row = b"<row>" + cells + b"</row></sheetData>"
            book.writestr(name, source.read(name).replace(b"</sheetData>", row))
    return made.getvalue()


@pytest.mark.parametrize(
    "make",
    [
        lambda: ("name" + ",x" * 256).encode(),
        lambda: with_row(b"<c><v>1</v></c>" * 257),
        lambda: with_row(b'<c r="XFD2"><v>1</v></c>'),
        lambda: with_row(b"<c/>" * 5_000_000),
    ],
)
def test_more_than_256_columns_are_refused(make):
    with pytest.raises(BadInput, match="more than 256 columns"):
        read_table(make(), "wide", [Column("name")])


def test_formatting_beyond_the_last_column_does_no_harm():
    data = with_row(b"<c><v>7</v></c>" + b"<c/>" * 16_000)

    assert [row.text("name") for row in read_table(data, "wide", [Column("name")])] == ["7"]


def test_a_reader_that_takes_too_much_memory_is_stopped():
    with pytest.raises(BadInput, match="too much memory or time"):
        run_isolated(bytearray, 2 * 2**30)


def test_a_photo_is_not_called_damaged_when_memory_is_short(monkeypatch):
    def no_memory(*args, **kwargs):
        raise MemoryError

    monkeypatch.setattr(Image, "open", no_memory)

    with pytest.raises(photos.NoMemory, match="short of memory") as refusal:
        photos.add_photo(report=None, id=None, data=b"photo")
    assert refusal.value.status == 503


def test_readings_are_kept_for_400_days_before_a_sensors_latest(db):
    sensor, latest = Sensor.objects.create(name="S", lon=0, lat=1), now() - timedelta(days=900)
    for days in (0, 399, 402):
        Reading.objects.create(sensor=sensor, at=latest - timedelta(days=days), pm10=20)

    delete_old_readings()

    assert sorted((latest - each.at).days for each in Reading.objects.all()) == [0, 399]
