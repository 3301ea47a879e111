"""A sensor's latest readings against its threshold, as SVG."""

from datetime import datetime
from itertools import pairwise

from django.template.loader import render_to_string

from inspections.admin.parts import city_time
from inspections.detection.episodes import Sample, longest_step, usable, usual_interval
from inspections.models import Rules, Sensor
from inspections.places import ZoneMap

READINGS_SHOWN = 360
WIDTH, HEIGHT = 600, 140


def readings_chart(sensor: Sensor) -> str | None:
    latest = sensor.readings.order_by("-at").values_list("at", "pm10")[:READINGS_SHOWN]
    levels = usable([Sample(*row) for row in latest][::-1])
    if len(levels) < 2:
        return None
    threshold = sensor.threshold or Rules.of(ZoneMap().zone_id_at(sensor.point)).pm10_threshold
    top = 1.15 * max(threshold, *(level.pm10 for level in levels))
    first, last = levels[0].at, levels[-1].at

    def x(at: datetime) -> str:
        return f"{WIDTH * ((at - first) / (last - first)):.1f}"

    def y(pm10: float) -> str:
        return f"{HEIGHT * (1 - pm10 / top):.1f}"

    gap = longest_step(usual_interval([level.at for level in levels]))
    path = f"M0 {y(levels[0].pm10)}" + "".join(
        f"{'M' if after.at - before.at > gap else 'L'}{x(after.at)} {y(after.pm10)}"
        for before, after in pairwise(levels)
    )
    context = {
        "path": path,
        "threshold": f"{threshold:g}",
        "threshold_y": y(threshold),
        "peak": f"{max(level.pm10 for level in levels):.0f}",
        "first": city_time(first),
        "last": city_time(last),
    }
    return render_to_string("admin/inspections/chart.html", context)
