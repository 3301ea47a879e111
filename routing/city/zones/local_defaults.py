"""A new zone's time zone and side of the road, from the boundaries of time zones."""

from functools import cache
from importlib.resources import files
from typing import Any

from django.conf import settings
from tzfpy import get_tzs

KEEP_LEFT = {
    *("AG", "AI", "AU", "BB", "BD", "BM", "BN", "BS", "BT", "BW", "CC", "CK", "CX", "CY", "DM"),
    *("FJ", "FK", "GB", "GD", "GG", "GY", "HK", "ID", "IE", "IM", "IN", "JE", "JM", "JP", "KE"),
    *("KI", "KN", "KY", "LC", "LK", "LS", "MO", "MS", "MT", "MU", "MV", "MW", "MY", "MZ", "NA"),
    *("NF", "NP", "NR", "NU", "NZ", "PG", "PK", "PN", "SB", "SC", "SG", "SH", "SR", "SZ", "TC"),
    *("TH", "TK", "TL", "TO", "TT", "TV", "TZ", "UG", "VC", "VG", "VI", "WS", "ZA", "ZM", "ZW"),
}
# Northern Vietnam has kept Bangkok's time since 1970, and so lies in its time zone.
HANOI_FROM = 104.9, 17.0


def local_settings(lon: float, lat: float) -> dict[str, Any]:
    """An installation's own time zone comes first."""
    name = next((name for name in get_tzs(lon, lat) if name in _countries()), "UTC")
    return {
        "time_zone": name if settings.TIME_ZONE == "UTC" else settings.TIME_ZONE,
        "left_hand_traffic": _countries().get(name) in KEEP_LEFT
        and not _in_vietnam(name, lon, lat),
    }


def _in_vietnam(name: str, lon: float, lat: float) -> bool:
    """Thailand reaches neither so far north, nor so far east at this latitude."""
    return name == "Asia/Bangkok" and (lat > 20.5 or (lon > HANOI_FROM[0] and lat > HANOI_FROM[1]))


@cache
def _countries() -> dict[str, str]:
    lines = (files("tzdata.zoneinfo") / "zone.tab").read_text("utf-8").splitlines()
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return {row[2]: row[0] for row in rows}
