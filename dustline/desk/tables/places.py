"""Depots, water points and sensors: a name and a place."""

import re
from contextlib import suppress
from functools import cached_property
from statistics import median_low
from typing import Any

from django.db.models import Max, Min
from django.utils.translation import gettext as _

from common.errors import BadInput
from common.geo.coordinates import to_wgs84
from common.geo.degrees import read_angle, read_pair
from common.geo.geometry import distance
from common.tabular import Column, Row
from common.tabular.numbers import interpretations
from common.units import LITRES_A_MINUTE
from dustline.desk.tables.base import TableImporter, named, required_number, required_text, validate
from fleet.models import Depot, WaterPoint
from fleet.water_points import save_water_point, set_depot_water
from inspections.models import Sensor
from routing.city.streets.features import extent_of
from routing.models import Link
from routing.network.water_points import check_place, depot_warning

NEAR_DEGREES = 1
LON_FIRST = re.compile(r"经纬|(lon|lng)\w*\W+lat", re.IGNORECASE)
OPEN = dict.fromkeys(
    ["open", "yes", "true", "1", "开放", "启用", "正常", "是", "可用", "在用", "active", "ok", "y"],
    True,
) | dict.fromkeys(
    ["closed", "no", "false", "0", "关闭", "停用", "否", "故障", "维修", "inactive", "broken", "n"],
    False,
)
PLACE = [
    Column("lat", ["latitude", "纬度", "北纬"], unless="position"),
    Column("lon", ["longitude", "lng", "long", "经度", "东经"], unless="position"),
]
BOTH = ["coordinates", "lat lon", "lat lng", "lat long", "lon lat", "lng lat", "经纬度", "坐标"]


class Places(TableImporter):
    other_columns = [Column("position", BOTH, required=False)]

    def read(self, row: Row) -> dict[str, Any]:
        lon, lat = _point(row)
        # In one cell, either may come first.
        if "lat" not in row and not self._near_city(lon, lat) and self._near_city(lat, lon):
            lon, lat = lat, lon
        if abs(lat) > 90 and abs(lon) > 90:
            row.number("lat", -90, 90)
        if abs(lat) > 90 or (not self._near_city(lon, lat) and self._near_city(lat, lon)):
            raise row.problem(
                _("Latitude %(lat)s and longitude %(lon)s look swapped.") % {"lat": lat, "lon": lon}
            )
        if lat == lon == 0:
            raise row.problem(_("Latitude and longitude are both 0."))
        lon, lat = to_wgs84(lon, lat, row.table.system or self.system)
        return {"name": required_text(row, "name"), "lat": round(lat, 7), "lon": round(lon, 7)}

    @classmethod
    def exported(cls, record: Any) -> list[object]:
        name, _lat, _lon, *others = super().exported(record)
        return [name, round(record.lat, 7), round(record.lon, 7), *others]

    def _near_city(self, lon: float, lat: float) -> bool:
        west, south, east, north = self._city
        near_in_longitude = west - NEAR_DEGREES <= lon <= east + NEAR_DEGREES
        return near_in_longitude and south - NEAR_DEGREES <= lat <= north + NEAR_DEGREES

    @cached_property
    def _city(self) -> list[float]:
        """The box around the streets, or else the depots, or else this file's median place."""
        if extent := extent_of(Link.objects.current()):
            return extent
        box = Depot.objects.aggregate(w=Min("lon"), s=Min("lat"), e=Max("lon"), n=Max("lat"))
        if box["w"] is not None:
            return [box[side] for side in "wsen"]
        points = []
        for row in self.rows:
            with suppress(BadInput):
                points.append(_point(row))
        lon, lat = median_low([point for point in points if abs(point[1]) <= 90])
        return [lon, lat, lon, lat]


class Depots(Places):
    model = Depot
    columns = [
        Column(
            "name",
            ["depot", "depot name", "名称", "名字", "车场", "车场名称", "停车场", "站点名称"],
        ),
        *PLACE,
    ]

    def save(self, row: Row, record: Any, fields: list[str]) -> None:
        super().save(row, record, fields)
        set_depot_water(depot=record)
        self.notes += filter(None, [depot_warning(record)])


class WaterPoints(Places):
    model = WaterPoint
    columns = [
        Column(
            "name",
            [
                "water point",
                "water point name",
                "名称",
                "名字",
                "加水点",
                "加水点名称",
                "取水点",
                "站点名称",
            ],
        ),
        *PLACE,
        Column(
            "litres_per_minute",
            ["filling rate", "fill rate", "rate", "flow", "liters per minute", "加水速度", "流量"],
            required=False,
            units=LITRES_A_MINUTE,
        ),
        Column("open", ["status", "state", "open or closed", "状态", "是否开放"], required=False),
    ]

    def read(self, row: Row) -> dict[str, Any]:
        values = super().read(row)
        if rate := row.number("litres_per_minute", 10, 20_000):
            values["litres_per_minute"] = rate
        if row.text("open"):
            values["open"] = named(row, "open", OPEN, _("“%(name)s” is neither open nor closed."))
        return values

    @classmethod
    def exported(cls, record: Any) -> list[object]:
        return [*super().exported(record)[:-1], "open" if record.open else "closed"]

    def save(self, row: Row, record: Any, fields: list[str]) -> None:
        validate(row, record)
        if (
            record.depot
            and distance((record.lon, record.lat), (record.depot.lon, record.depot.lat)) > 1
        ):
            raise row.problem(_("A depot's water point moves with the depot."))
        try:
            check_place(record)
        except BadInput as refusal:
            raise row.problem(refusal) from None
        save_water_point(point=record)


class Sensors(Places):
    model = Sensor
    columns = [
        Column(
            "name",
            [
                "sensor",
                "sensor name",
                "名称",
                "传感器",
                "传感器名称",
                "监测点",
                "点位名称",
                "站点名称",
            ],
        ),
        *PLACE,
        Column("threshold", ["PM10 threshold", "阈值", "PM10阈值"], required=False),
    ]

    def read(self, row: Row) -> dict[str, Any]:
        own = {"threshold": row.number("threshold", 1, 10_000)} if "threshold" in row else {}
        return super().read(row) | own


def _point(row: Row) -> tuple[float, float]:
    if "lat" in row and "lon" in row:
        return _degrees(row, "lon"), _degrees(row, "lat")
    if not (pair := read_pair(text := required_text(row, "position"))):
        raise row.problem(
            _("“%(value)s” is not a latitude and a longitude.") % {"value": text[:60]}
        )
    (first, axis), (second, other) = pair
    lon_first = axis == "lon" or other == "lat" or abs(first) > 90
    if not (axis or other or max(abs(first), abs(second)) > 90):
        lon_first = any(map(LON_FIRST.match, row.table.titles))
    return (first, second) if lon_first else (second, first)


def _degrees(row: Row, name: str) -> float:
    text = required_text(row, name)
    if interpretations(text) or (angle := read_angle(text)) is None or abs(angle[0]) > 180:
        return required_number(row, name, -180, 180)
    if angle[1] not in ("", name):
        raise row.problem(_("Its latitudes and longitudes look swapped."))
    return angle[0]
