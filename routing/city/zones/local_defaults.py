"""Guesses a new zone's time zone and side of the road from where it lies."""

import math
import re
from functools import cache
from importlib.resources import files
from typing import Any

from django.conf import settings

from common.geo.geometry import distance

KEEP_LEFT = {
    *("AU", "BD", "BN", "BT", "BW", "CY", "GB", "HK", "ID", "IE", "IN", "JM", "JP", "KE", "LK"),
    *("MO", "MT", "MU", "MW", "MY", "MZ", "NA", "NP", "NZ", "PK", "SG", "TH", "TZ", "UG", "ZA"),
    *("ZM", "ZW"),
}
# All of China uses one time zone, so the database lists too few of its cities to find the nearest.
CHINESE_CITIES = [
    *((116.4, 39.9), (126.6, 45.8), (123.4, 41.8), (112.5, 37.9), (108.9, 34.3), (103.8, 36.1)),
    *((104.1, 30.7), (102.7, 25.0), (108.4, 22.8), (113.3, 23.1), (114.06, 22.55), (114.3, 30.6)),
    *((118.1, 24.5), (119.3, 26.1), (110.3, 20.0), (91.1, 29.7), (120.4, 36.1), (87.6, 43.8)),
]


def local_settings(lon: float, lat: float) -> dict[str, Any]:
    """Go by the nearest city in the tz database. An installation's own time zone comes first."""
    _place, country, name = min(_cities(), key=lambda city: distance(city[0], (lon, lat)))
    return {
        "time_zone": name if settings.TIME_ZONE == "UTC" else settings.TIME_ZONE,
        "left_hand_traffic": country in KEEP_LEFT,
    }


@cache
def _cities() -> list[tuple[tuple[float, float], str, str]]:
    cities = [(place, "CN", "Asia/Shanghai") for place in CHINESE_CITIES]
    for line in (files("tzdata.zoneinfo") / "zone.tab").read_text("utf-8").splitlines():
        if not line.startswith("#") and "Urumqi" not in line:
            country, place, name = line.split("\t")[:3]
            lat, lon = re.findall(r"[-+]\d+", place)
            cities.append(((_degrees(lon, 4), _degrees(lat, 3)), country, name))
    return cities


def _degrees(text: str, width: int) -> float:
    """From ISO 6709: a sign, whole degrees, then minutes."""
    return math.copysign(int(text[1:width]) + int(text[width : width + 2]) / 60, int(text))
