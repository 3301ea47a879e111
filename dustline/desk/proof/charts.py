"""Bar charts, as numbers that a template turns into plain HTML, so that they print."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from dustline.desk.proof.period import Period
from dustline.desk.proof.responses import Response, Result
from dustline.desk.proof.work import Totals, Work

MOST_LABELS = 7
MINUTES_PER_BAR = 10
LAST_MINUTE = 60


class Series(NamedTuple):
    name: str
    tone: str


def charts_of(period: Period, work: Work, responses: list[Response]) -> list[dict[str, Any]]:
    spans: dict[str, Totals] = defaultdict(Totals)
    for day in period.days:
        spans[_span_of(day, period)].add(work.days.get(day, Totals()))
    return [
        _chart(
            _("Distance (km)"),
            [Series(_("Sprayed"), "water"), Series(_("Driven empty"), "pale")],
            {label: [span.sprayed_km, span.empty_km] for label, span in spans.items()},
        ),
        _chart(
            _("Water used (m³)"),
            [Series(_("Water used"), "water")],
            {label: [span.litres / 1000] for label, span in spans.items()},
        ),
        _chart(
            _("Hotspots by minutes from report to spray"),
            [Series(_("On time"), "good"), Series(_("Late"), "bad")],
            _histogram(responses),
        ),
    ]


def _span_of(day: date, period: Period) -> str:
    """The label of the day's bar. A bar is a day, a week or a month, by the period's length."""
    length = (period.last - period.first).days + 1
    if length > 182:
        return f"{day:%Y-%m}"
    start = day if length <= 31 else max(day - timedelta(days=day.weekday()), period.first)
    return f"{start:%m-%d}"


def _histogram(responses: list[Response]) -> dict[str, list[int]]:
    labels = [f"{n}–{n + MINUTES_PER_BAR}" for n in range(0, LAST_MINUTE, MINUTES_PER_BAR)]
    labels.append(f"{LAST_MINUTE}+")
    counts = {label: [0, 0] for label in labels}
    for response in responses:
        if response.minutes is not None:
            label = labels[int(min(response.minutes, LAST_MINUTE) // MINUTES_PER_BAR)]
            counts[label][response.result == Result.LATE] += 1
    return counts


def _chart(title: str, series: list[Series], bars: Mapping[str, Sequence[float]]) -> dict[str, Any]:
    top = _round_top(max(map(sum, bars.values())))
    every = math.ceil(len(bars) / MOST_LABELS)
    return {
        "title": title,
        "series": series,
        "ticks": [f"{tick:.10g}" for tick in (top, top / 2, 0)],
        "bars": [
            {
                "label": label,
                "labelled": index % every == 0,
                "parts": [
                    {**each._asdict(), "value": value, "percent": f"{100 * value / top:.1f}"}
                    for each, value in zip(series, values, strict=True)
                ],
            }
            for index, (label, values) in enumerate(bars.items())
        ],
    }


def _round_top(highest: float) -> float:
    """The top of the axis: a round number whose half is round too."""
    power = 10 ** math.floor(math.log10(max(highest, 1)))
    return next(n * power for n in (2, 4, 6, 8, 10) if n * power >= highest)
