"""Amounts as people and maps write them: 7.5 t, 7,500 kg, 4.5米, 12'6" or 8m³."""

import re
import unicodedata
from collections.abc import Mapping

Units = Mapping[str, float]  # each spelling, with what one of it is in the usual unit


def _spelled(*groups: tuple[float, str]) -> dict[str, float]:
    return {"": 1} | {word: factor for factor, words in groups for word in words.split()}


TONNES = _spelled(
    (1, "t mt tonne tonnes ton tons 吨"),
    (0.001, "kg kgs 千克 公斤"),
    (0.90718, "st"),
    (0.00045359, "lb lbs pounds"),
)
METRES = _spelled(
    (1, "m metre metres meter meters 米"),
    (0.01, "cm 厘米"),
    (0.001, "mm 毫米"),
    (0.3048, "ft feet foot 英尺"),
    (0.0254, "in inch inches"),
)
# A tonne of water is a cubic metre.
LITRES = _spelled(
    (1, "l ltr litre litres liter liters 升 公升"),
    (1000, "t tonne tonnes ton tons 吨 m3 cbm kl cubicmetres cubicmeters 立方米 立方 方"),
    (3.785411784, "usgal usgallon usgallons galus gallonsus"),
    (4.54609, "impgal ukgal imperialgal imperialgallons ukgallons galuk galimp"),
)
LITRES_A_MINUTE = _spelled(
    (1, "l/min lpm litresaminute litresperminute litersperminute 升/分钟 升/分"),
    (60, "l/s 升/秒"),
    (1 / 60, "l/h"),
    (1000 / 60, "m3/h t/h 立方米/小时 方/小时 吨/小时"),
    (1000, "m3/min"),
    (3.785411784, "usgpm usgal/min"),
    (4.54609, "igpm impgal/min"),
)
KMH = _spelled((1, "km/h kmh kph 公里/小时"), (1.609344, "mph"))
GALLONS = {"gal", "gals", "gallon", "gallons", "gpm", "gal/min", "加仑"}
AMOUNT = re.compile(r"([-+−]?[\d.,' ]*\d\.?(?:e[-+]?\d+)?)\s*(\D.*)?")
FEET_AND_INCHES = re.compile(r"(\d{1,2})\s*(?:'|′|ft)\s*(?:(\d{1,2}(?:\.\d)?)\s*(?:\"|''|′′|in)?)?")


def unit_key(text: str) -> str:
    return re.sub(r"[\s.()^]", "", unicodedata.normalize("NFKC", text).lower())


def gallon_unit(unit: str, gallon: str) -> str:
    """One of `GALLONS`, once it is known whether the gallon is "us" or "imperial"."""
    return ("usgal" if gallon == "us" else "impgal") + "/min" * (unit in ("gpm", "gal/min"))


def split_unit(text: str) -> tuple[str, str]:
    """The number's text, and its unit's key. Feet and inches become metres."""
    plain = unicodedata.normalize("NFKC", text[:80]).strip().lower().replace("’", "'")
    if found := FEET_AND_INCHES.fullmatch(plain):
        return f"{int(found[1]) * 0.3048 + float(found[2] or 0) * 0.0254:.4f}", "m"
    found = AMOUNT.fullmatch(plain)
    return (found[1], unit_key(found[2] or "")) if found else (plain, "")


def quantity(text: str, units: Units) -> float | None:
    """In the usual unit, to two decimals. None for zero, and for what is no such amount."""
    number, unit = split_unit(text)
    if unit not in units or not re.fullmatch(r"\d{1,6}([.,]\d{1,6})?", number):
        return None
    thousands = units[unit] < 0.01  # "7,500 kg", but "7,5 t"
    return round(float(number.replace(",", "" if thousands else ".")) * units[unit], 2) or None
