"""China's shifted coordinate systems. Unconverted, their points lie on the wrong street."""

import math
from collections.abc import Callable

from django.db import models
from django.utils.translation import gettext_lazy as _

LonLat = tuple[float, float]
KRASOVSKY_RADIUS = 6_378_245.0
KRASOVSKY_ECCENTRICITY_SQUARED = 0.006693421622965943
BAIDU_WAVE = math.pi * 3000 / 180


class System(models.TextChoices):
    WGS84 = "wgs84", _("WGS-84 (GPS, OpenStreetMap)")
    GCJ02 = "gcj02", _("GCJ-02 (Amap, Tencent)")
    BD09 = "bd09", _("BD-09 (Baidu)")


def to_wgs84(lon: float, lat: float, system: str) -> LonLat:
    if system == System.BD09:
        lon, lat = _undo(_baidu_shift, lon, lat)
    if system in (System.BD09, System.GCJ02) and _near_china(lon, lat):
        return _undo(_gcj_shift, lon, lat)
    return lon, lat


def _near_china(lon: float, lat: float) -> bool:
    """GCJ-02 is shifted only inside this box around China."""
    return 72.004 <= lon <= 137.8347 and 0.8293 <= lat <= 55.8271


def _undo(shift: Callable[[float, float], LonLat], lon: float, lat: float) -> LonLat:
    """The shifts have no closed inverse, but vary so slowly that three rounds reach 1 cm."""
    guess_lon, guess_lat = lon, lat
    for _round in range(3):
        shifted_lon, shifted_lat = shift(guess_lon, guess_lat)
        guess_lon += lon - shifted_lon
        guess_lat += lat - shifted_lat
    return guess_lon, guess_lat


def _gcj_shift(lon: float, lat: float) -> LonLat:
    x, y = lon - 105, lat - 35
    ripple = _waves(x, (20, 6), (20, 2))
    east = 300 + x + 2 * y + 0.1 * x * x + 0.1 * x * y + 0.1 * math.sqrt(abs(x)) + ripple
    east += _waves(x, (20, 1), (40, 1 / 3), (150, 1 / 12), (300, 1 / 30))
    north = -100 + 2 * x + 3 * y + 0.2 * y * y + 0.1 * x * y + 0.2 * math.sqrt(abs(x)) + ripple
    north += _waves(y, (20, 1), (40, 1 / 3), (160, 1 / 12), (320, 1 / 30))

    squash = 1 - KRASOVSKY_ECCENTRICITY_SQUARED * math.sin(math.radians(lat)) ** 2
    parallel = KRASOVSKY_RADIUS / math.sqrt(squash) * math.cos(math.radians(lat))
    meridian = KRASOVSKY_RADIUS * (1 - KRASOVSKY_ECCENTRICITY_SQUARED) / squash**1.5
    return lon + math.degrees(east / parallel), lat + math.degrees(north / meridian)


def _waves(degrees: float, *waves: tuple[float, float]) -> float:
    return 2 / 3 * sum(size * math.sin(rate * degrees * math.pi) for size, rate in waves)


def _baidu_shift(lon: float, lat: float) -> LonLat:
    radius = math.hypot(lon, lat) + 0.00002 * math.sin(lat * BAIDU_WAVE)
    angle = math.atan2(lat, lon) + 0.000003 * math.cos(lon * BAIDU_WAVE)
    return radius * math.cos(angle) + 0.0065, radius * math.sin(angle) + 0.006
