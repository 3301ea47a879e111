"""What the pages of alerts and reports share."""

from collections.abc import Iterable
from datetime import datetime

from django.utils import timezone
from django.utils.html import format_html_join


def city_time(moment: datetime | None, pattern: str = "%Y-%m-%d %H:%M") -> str:
    return timezone.localtime(moment).strftime(pattern) if moment else ""


def lines(rows: Iterable[Iterable[object]]) -> str:
    """A line for each row, with its parts side by side; a dash if there are no rows."""
    joined = ((format_html_join(" · ", "{}", ((part,) for part in row if part)),) for row in rows)
    return format_html_join("", '<p class="line">{}</p>', joined) or "-"
