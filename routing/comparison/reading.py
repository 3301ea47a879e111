"""Reads who sprays what from a table, from lines or polygons, or from GPS tracks."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from pathlib import PurePath
from typing import Any, NamedTuple
from xml.etree import ElementTree

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.geo.coordinates import System, to_wgs84
from common.gis import reading as gis
from common.sniffing import opening
from common.tabular import MOST_BYTES, Column, Row, read_table
from common.tabular.times import read_stamp
from fleet.models import Ping
from routing.city.formats.geojson.centrelines import read_line
from routing.city.formats.geojson.document import read_features
from routing.city.formats.geojson.fields import find_field
from routing.city.formats.geojson.systems import converter
from routing.city.streets import limits
from routing.city.streets.source import clean_name
from routing.city.zones.boundaries import area_of, as_geojson
from routing.models import Zone

STREETS, SHAPES, TRACKS = "streets", "shapes", "tracks"
MOST_TRUCKS, MOST_FIXES = 200, 300_000
# For a track with no times.
USUAL_INTERVAL_S = 15
TRUCK_WORDS = (
    *("truck", "plate", "vehicle", "route", "device"),
    *("车辆", "车牌", "车牌号", "车号", "洒水车", "线路"),
)
COLUMNS = [
    Column("truck", TRUCK_WORDS, required=False),
    Column("street", ("road", "streets", "street name", "道路", "道路名称", "路名", "街道"), False),
    Column("from", ("from street", "start", "起点", "起"), required=False),
    Column("to", ("to street", "end", "终点", "止点", "止"), required=False),
    Column("lat", ("latitude", "纬度"), required=False),
    Column("lon", ("longitude", "lng", "经度"), required=False),
    Column("date", ("day", "日期"), required=False),
    Column("time", ("at", "timestamp", "datetime", "时间", "定位时间"), required=False),
    Column("spraying", ("sprayer", "spray", "洒水", "洒水状态"), required=False),
]
SPRAYER = dict.fromkeys(("1", "true", "yes", "on", "是", "开"), True)
SPRAYER |= dict.fromkeys(("0", "false", "no", "off", "否", "关"), False)


class Given(NamedTuple):
    """For each truck's label, by kind: [street, from, to]; GeoJSON geometries; or fixes.

    A fix is [seconds, lon, lat, spraying or None].
    """

    kind: str
    trucks: dict[str, list[Any]]


def read_files(files: Iterable[tuple[str, bytes]], *, system: str = "", layer: str = "") -> Given:
    """Several may be given, as one track a truck. The content decides the format."""
    kinds, trucks = set(), defaultdict(list)
    for name, data in files:
        try:
            kind, items = _read(name, data, system, layer)
            for label, item in items:
                trucks[label or clean_name(PurePath(name).stem)].append(item)
        except BadInput as refusal:
            raise BadInput(f"{clean_name(name)}: {refusal}") from refusal
        kinds.add(kind)
    if len(kinds) > 1:
        raise BadInput(_("Give files of one kind: street names, lines and polygons, or tracks."))
    return _checked(Given(kinds.pop(), dict(trucks)))


def read_pings(zone: Zone, day: date) -> Given:
    start = datetime.combine(day, time(), zone.tzinfo)
    pings = Ping.objects.filter(truck__in=zone.trucks(), at__range=(start, start + timedelta(1)))
    trucks = defaultdict(list)
    rows = pings.values_list("truck__plate", "at", "lon", "lat", "spraying")[: MOST_FIXES + 1]
    for plate, at, *fix in rows:
        trucks[plate].append([at.timestamp(), *fix])
    if not trucks:
        raise BadInput(_("None of the zone's trucks sent a position on %(day)s.") % {"day": day})
    return _checked(Given(TRACKS, dict(trucks)))


def _checked(given: Given) -> Given:
    if not given.trucks:
        raise BadInput(_("The file names no street, and has no line, polygon or track."))
    if len(given.trucks) > MOST_TRUCKS or sum(map(len, given.trucks.values())) > MOST_FIXES:
        words = _("Give one day's work: at most %(trucks)d trucks and %(fixes)s positions.")
        raise BadInput(words % {"trucks": MOST_TRUCKS, "fixes": f"{MOST_FIXES:,}"})
    return given


def _read(name: str, data: bytes, system: str, layer: str) -> tuple[str, Iterable[tuple[str, Any]]]:
    limits.check_size(len(data), MOST_BYTES)
    data = gis.as_geojson(data, [gis.LINES, gis.POLYGONS], layer=layer, raw=bool(system))
    first = opening(data)[:1]
    if first == b"<":
        return TRACKS, _gpx_fixes(data, system)
    if first == b"{":
        return SHAPES, _shapes(data, system)
    if not (rows := read_table(data, name, COLUMNS, most_rows=MOST_FIXES)):
        return STREETS, []
    if "lat" in rows[0] and "lon" in rows[0]:
        return TRACKS, _table_fixes(rows, system)
    if "truck" not in rows[0] or "street" not in rows[0]:
        raise BadInput(_("The table needs the columns truck and street, or lat and lon."))
    return STREETS, _street_rows(rows)


def _street_rows(rows: list[Row]) -> Iterator[tuple[str, Any]]:
    truck = ""
    for row in rows:
        # A truck is often named once, above or beside all of its streets.
        if not (truck := row.text("truck") or truck):
            raise row.problem(_("Say which truck sprays this street."))
        if street := row.text("street"):
            yield clean_name(truck), [street[:2000], row.text("from")[:200], row.text("to")[:200]]


def _shapes(data: bytes, system: str) -> Iterator[tuple[str, Any]]:
    features, convert = read_features(data, system)
    field = find_field(features, "", (*TRUCK_WORDS, "name", "名称", "district"))
    for feature in features:
        label = feature.text(field) or _("Route %(name)s") % {"name": feature.number}
        for part in feature.parts("LineString"):
            if len(line := read_line(feature, part, convert)) > 1:
                yield label, {"type": "LineString", "coordinates": line}
        if feature.parts("Polygon") and not (area := area_of(feature, convert)).is_empty:
            yield label, as_geojson(area)


def _table_fixes(rows: list[Row], system: str) -> Iterator[tuple[str, Any]]:
    system = rows[0].table.system or system
    known = System(system) if system in System.values else None
    if system and not known:
        raise BadInput(_("Positions in a table are in wgs84, gcj02 or bd09."))
    for number, row in enumerate(rows):
        lon, lat = row.number("lon", -180, 180), row.number("lat", -90, 90)
        if lon is None or lat is None:
            continue
        try:
            at = _seconds(f"{row.text('date')} {row.text('time')}", number)
        except BadInput as refusal:
            raise row.problem(refusal) from refusal
        place = to_wgs84(lon, lat, known) if known else (lon, lat)
        signal = re.sub(r"[.,]0+$", "", row.text("spraying").lower())
        yield clean_name(row.text("truck")), [at, *place, SPRAYER.get(signal)]


def _gpx_fixes(data: bytes, system: str) -> Iterator[tuple[str, Any]]:
    # Entities can swell a small file to gigabytes, and GPX has no use for them.
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise BadInput(_("This is not a GPX file."))
    try:
        root = ElementTree.fromstring(data.lstrip())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise BadInput(_("The file is cut off, or is not a GPX file.")) from error
    convert = converter(system or "wgs84")
    for track in root.iterfind("{*}trk"):
        label = clean_name(track.findtext("{*}name") or "")
        for number, point in enumerate(track.iterfind(".//{*}trkpt")):
            place = convert([point.get("lon"), point.get("lat")])
            spraying = {"spray": True, "drive": False}.get(point.findtext("{*}type") or "")
            yield label, [_seconds(point.findtext("{*}time") or "", number), *place, spraying]


def _seconds(text: str, number: int) -> float:
    """Only the gaps between fixes matter, so any time zone and either order of a date will do."""
    if not text.strip():
        return USUAL_INTERVAL_S * number
    time_alone = re.fullmatch(r"\s*\d\d?:[\d:.]+\s*([AP]M)?\s*", text, re.IGNORECASE)
    stamp = read_stamp(f"2000-01-01 {text}" if time_alone else text)
    moment = stamp.local(day_first=True) or stamp.local(day_first=False)
    assert moment is not None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
