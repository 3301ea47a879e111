"""Dates and times as loggers and spreadsheets write them."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from django.utils.translation import gettext as _

from common.errors import BadInput

MONTHS = "january february march april may june july august september october november december"
EXCEL_EPOCH = date(1899, 12, 30)
DATES = [
    re.compile(f"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{pattern}(?!\\d)", re.ASCII)
    for pattern in (
        r"(?P<year>\d{4}) ?[-/.年] ?(?P<month>\d\d?) ?[-/.月] ?(?P<day>\d\d?)日?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4}|\d\d)",
        r"(?P<one>\d\d?)[-/](?P<other>\d\d?)[-/](?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)(?:st|nd|rd|th)?[- ](?P<name>[a-z]{3,9})[-., ]+(?P<year>\d{4}|\d\d)",
        r"(?P<name>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
]
TIME = re.compile(
    r"(?P<hour>\d\d?)(?:[:时](?P<minute>\d\d)(?:[:分](?P<second>\d\d(?:[.,]\d+)?))?)?[时分秒]?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<utc>z|utc|gmt)?"
    r"(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?",
    re.ASCII,
)
EPOCH = re.compile(r"(\d{10})(\d{3})?", re.ASCII)
SERIAL = re.compile(r"[3-6]\d{4}(?:[.,]\d+)?", re.ASCII)
FRACTION = re.compile(r"0[.,]\d+", re.ASCII)


@dataclass(frozen=True)
class Stamp:
    """A moment as written. "01/02/2024" has one date if days come first and another if not."""

    day_first: date | None
    month_first: date | None
    since_midnight: timedelta
    offset: tzinfo | None

    def local(self, *, day_first: bool) -> datetime | None:
        """24:00 is the midnight that starts the next day."""
        day = self.day_first if day_first else self.month_first
        return datetime.combine(day, time(), self.offset) + self.since_midnight if day else None


def read_stamp(text: str) -> Stamp:
    plain = " ".join(unicodedata.normalize("NFKC", text[:100]).lower().replace("'", "").split())
    try:
        stamp = _read(plain)
    except ValueError:
        stamp = None
    if (
        stamp is None
        or not (day := stamp.day_first or stamp.month_first)
        or not 1990 < day.year < 2100
    ):
        raise BadInput(
            _("“%(value)s” is not a date and time such as 2026-03-01 14:00.") % {"value": text[:60]}
        )
    return stamp


def _read(text: str) -> Stamp | None:
    if found := EPOCH.fullmatch(text):
        moment = datetime.fromtimestamp(int(found[1]), UTC)
        since = timedelta(seconds=int(found[1]) % 86_400, milliseconds=int(found[2] or 0))
        return Stamp(moment.date(), moment.date(), since, UTC)
    if found := SERIAL.match(text):
        days, part = divmod(float(found[0].replace(",", ".")), 1)
        day, rest = EXCEL_EPOCH + timedelta(days=days), text[found.end() :]
        if not rest:
            return Stamp(day, day, timedelta(seconds=round(part * 86_400)), None)
        if rest.startswith(" ") and not part:
            return Stamp(day, day, *_time(rest.strip()))
    for pattern in DATES:
        if found := pattern.match(text):
            return Stamp(*_days(found.groupdict()), *_time(text[found.end() :].lstrip("t, ")))
    return None


def _days(parts: dict[str, str]) -> tuple[date | None, date | None]:
    year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
    if "one" in parts:
        one, other = int(parts["one"]), int(parts["other"])
        return _day(year, other, one), _day(year, one, other)
    if name := parts.get("name"):
        month = [full.startswith(name) for full in MONTHS.split()].index(True) + 1
    else:
        month = int(parts["month"])
    day = _day(year, month, int(parts["day"]))
    return day, day


def _day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


def _time(text: str) -> tuple[timedelta, tzinfo | None]:
    if FRACTION.fullmatch(text):
        return timedelta(seconds=round(float(text.replace(",", ".")) * 86_400)), None
    if not (found := TIME.fullmatch(text)):
        raise ValueError(text)
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if found["half"]:
        if hour > 12:
            raise ValueError(text)
        hour = hour % 12 + 12 * (found["half"] == "p")
    since = timedelta(hours=hour, minutes=minute, seconds=second)
    if minute > 59 or second >= 60 or since > timedelta(days=1):
        raise ValueError(text)
    if found["sign"]:
        ahead = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
        return since, timezone(ahead if found["sign"] == "+" else -ahead)
    return since, UTC if found["utc"] else None
