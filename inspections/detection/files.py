"""Readings from a logger's CSV file or a workbook. A file is loaded whole or not at all."""

from collections import defaultdict
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django.conf import settings
from django.utils.translation import gettext as _

from common.errors import BadInput
from common.tabular import Column, Row, read_table
from common.tabular.times import Stamp, read_stamp
from inspections.detection.sensors import MOST_MICROGRAMS, Receipt, record_readings
from inspections.models import Reading, Sensor
from inspections.places import ZoneMap

MOST_ROWS = 200_000
UNITS = ("μg/m3", "ug/m3", "µg/m³", "μg/m³", "ug/m³", "µg/m3", "ugm-3", "μg m-3", "微克/立方米")
COLUMNS = [
    Column("pm10", ("可吸入颗粒物",), units=UNITS),
    Column("pm25", ("细颗粒物",), required=False, units=UNITS),
    Column("date", ("day", "日期"), required=False),
    Column("time", ("hour", "at", "datetime", "timestamp", "时间", "监测时间"), required=False),
    Column("sensor", ("station", "传感器", "站点", "站点名称"), required=False),
]
NO_VALUE = {
    "",
    "no data",
    "nodata",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "null",
    "none",
    "-",
    "--",
    "—",
    "无",
}


@dataclass
class Loaded:
    receipt: Receipt
    gaps: int
    negative: int
    first: datetime
    last: datetime
    notes: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        span = {"first": self.first.isoformat(), "last": self.last.isoformat()}
        counts = {"gaps": self.gaps, "negative": self.negative}
        return {**asdict(self.receipt), **counts, **span, "notes": self.notes}

    def __str__(self) -> str:
        summary = _(
            "Readings stored: %(stored)s. Known already: %(duplicates)s. Dated in the future and "
            "left out: %(discarded)s. Without PM10: %(gaps)s. Below zero: %(negative)s. "
            "Episodes of dust: %(detections)s."
        )
        return " ".join([summary % self.to_dict(), *self.notes])


def load_readings(
    *,
    data: bytes,
    filename: str,
    sensor: Sensor | None = None,
    time_zone: str = "",
    day_first: bool | None = None,
    encoding: str = "",
) -> Loaded:
    """Times with no offset are in `time_zone`, or else in that of the sensor's zone."""
    if time_zone and time_zone not in available_timezones():
        raise BadInput(
            _("“%(name)s” is not a time zone such as Asia/Shanghai.") % {"name": time_zone}
        )
    readings, notes = read_readings(
        read_table(data, filename, COLUMNS, most_rows=MOST_ROWS, encoding=encoding),
        sensor=sensor,
        time_zone=time_zone,
        day_first=day_first,
    )
    return Loaded(
        record_readings(readings=readings),
        gaps=sum(reading.pm10 is None for reading in readings),
        negative=sum((reading.pm10 or 0) < 0 for reading in readings),
        first=min(reading.at for reading in readings),
        last=max(reading.at for reading in readings),
        notes=notes,
    )


def read_readings(
    rows: list[Row], *, sensor: Sensor | None, time_zone: str, day_first: bool | None
) -> tuple[list[Reading], list[str]]:
    if rows and _names_units(rows[0]):
        rows = rows[1:]
    if not rows:
        raise BadInput(_("The file has a header but no readings."))
    if "time" not in rows[0] and "date" not in rows[0]:
        raise BadInput(_("The header lacks: %(names)s.") % {"names": "time"})
    if sensor is None and "sensor" not in rows[0]:
        raise BadInput(_("The file has no sensor column, so choose the sensor."))
    named = cache(lambda name: Sensor.objects.filter(name=name).first())
    by_sensor: dict[Sensor, list[tuple[Row, datetime]]] = defaultdict(list)
    for row, written in zip(rows, _times(rows, day_first), strict=True):
        name = row.text("sensor")
        if (owner := named(name) if name else sensor) is None:
            raise row.problem(_("There is no sensor named “%(name)s”.") % {"name": name})
        if sensor and owner != sensor:
            raise row.problem(
                _("It is for the sensor “%(name)s”, not the chosen one.") % {"name": name}
            )
        by_sensor[owner].append((row, written))

    readings, notes, zones = [], [], ZoneMap()
    for owner, own_rows in by_sensor.items():
        zone = zones.zone_at(owner.point)
        local: tzinfo = ZoneInfo(time_zone or (zone.time_zone if zone else settings.TIME_ZONE))
        if skipped := next((at for _row, at in own_rows if _was_skipped(at, local)), None):
            local = timezone(local.utcoffset(skipped) or timedelta())
            note = _("The times of %(sensor)s ignore summer time, so they were read as %(offset)s.")
            notes.append(note % {"sensor": owner, "offset": local})
        readings += _readings_of(owner, own_rows, local)
    return readings, notes


def _readings_of(sensor: Sensor, rows: list[tuple[Row, datetime]], local: tzinfo) -> list[Reading]:
    readings = []
    seen: dict[datetime, tuple[float | None, float | None]] = {}
    for row, written in rows:
        at = written.replace(tzinfo=written.tzinfo or local)
        # When the clocks go back, an hour is written twice.
        moment = at.replace(fold=at.astimezone(UTC) in seen).astimezone(UTC)
        pm10, pm25 = values = _value(row, "pm10"), _value(row, "pm25")
        if seen.setdefault(moment, values) != values:
            raise row.problem(_("An earlier row has other values for the same time."))
        readings.append(Reading(sensor=sensor, at=moment, pm10=pm10, pm25=pm25))
    return readings


def _names_units(row: Row) -> bool:
    """Whether the row holds units, which some loggers write under the header."""
    has_time = any(map(str.isdigit, row.text("date") + row.text("time")))
    return not has_time and row.text("pm10").strip("()[]").lower() in {*UNITS, *NO_VALUE}


def _value(row: Row, name: str) -> float | None:
    if row.amount(name)[0] in NO_VALUE:
        return None
    return row.number(name, -MOST_MICROGRAMS, MOST_MICROGRAMS)


def _was_skipped(at: datetime, local: tzinfo) -> bool:
    """Whether it lies in the hour that is lost when the clocks go forward."""
    if at.tzinfo:
        return False
    return at.replace(tzinfo=local).astimezone(UTC).astimezone(local).replace(tzinfo=None) != at


def _times(rows: list[Row], day_first: bool | None) -> list[datetime]:
    stamps = [_stamp(row) for row in rows]
    if day_first is None:
        day_first = all(stamp.day_first for stamp in stamps)
        if day_first and all(stamp.month_first for stamp in stamps):
            for row, stamp in zip(rows, stamps, strict=True):
                if stamp.day_first != stamp.month_first:
                    raise row.problem(_("Say whether the day or the month comes first in dates."))
    times = []
    for row, stamp in zip(rows, stamps, strict=True):
        if (at := stamp.local(day_first=day_first)) is None:
            raise row.problem(_("The day and the month are the other way round here."))
        times.append(at)
    return times


def _stamp(row: Row) -> Stamp:
    day, hour = row.raw("date"), row.raw("time")
    day_text, hour_text = row.text("date"), row.text("time")
    if hour_text and day_text:
        day_text = str(day.date()) if isinstance(day, datetime) else day_text
        if isinstance(hour, timedelta):
            hour_text = "24:00" if hour == timedelta(days=1) else str(hour)
        elif isinstance(hour, datetime):  # Excel keeps 24:00 as the first day of 1900.
            hour_text = "24:00" if hour.year == 1900 and hour.time() == time() else str(hour.time())
    try:
        return read_stamp(f"{day_text} {hour_text}".strip())
    except BadInput as error:
        raise row.problem(error) from None
