"""Sensors, each with a chart of its latest readings, and traffic counters."""

from datetime import datetime
from itertools import pairwise
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import UploadedFile
from django.db.models import F, OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from common.tabular import MOST_BYTES
from fleet.access.districts import has_all_zones
from fleet.admin.base import badge, column
from inspections.detection.episodes import Sample, longest_step, usable, usual_interval
from inspections.detection.files import load_readings
from inspections.models import Rules, Sensor, TrafficCount, TrafficSite
from inspections.places import ZoneMap
from routing.admin.base import ActionAdmin, city_time

TONES: dict[str, str] = {
    Sensor.Health.WORKING: "good",
    Sensor.Health.STUCK: "dust",
    Sensor.Health.SILENT: "bad",
}
READINGS_SHOWN = 360
WIDTH, HEIGHT = 600, 140


class ReadingsForm(forms.Form):
    file = forms.FileField(label=_("File"))
    sensor = forms.ModelChoiceField(
        Sensor.objects.all(),
        label=_("Sensor"),
        required=False,
        empty_label=_("As the file's sensor column says"),
    )
    time_zone = forms.CharField(
        label=_("Time zone"),
        required=False,
        max_length=64,
        help_text=_("Such as UTC. Leave empty if the times are those of the sensor's zone."),
    )
    day_first = forms.NullBooleanField(
        label=_("01/02/2026 is in"),
        widget=forms.Select(
            choices=[("", _("Tell from the file")), (True, _("February")), (False, _("January"))]
        ),
    )


class WithHistory(ActionAdmin[Any]):
    """Its delete page lists only the chosen rows, not their thousands of measurements."""

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        names = [_("%(name)s, with all that it measured") % {"name": row} for row in objs]
        return names, {self.opts.verbose_name_plural: len(names)}, set(), []


@admin.register(Sensor)
class SensorAdmin(WithHistory):
    list_display = ["name", "status", "last_pm10", "last_at", "active"]
    list_filter = ["health", "active"]
    search_fields = ["name"]
    change_list_template = "admin/inspections/sensor_list.html"
    pages = ["load/"]

    def get_fields(self, request: HttpRequest, obj: Sensor | None = None) -> Any:
        editable = ["name", "lat", "lon", "threshold", "active"]
        return [*self.get_readonly_fields(request, obj), *editable]

    def get_readonly_fields(self, request: HttpRequest, obj: Sensor | None = None) -> list[str]:
        return ["status", "last_at", "chart"] if obj else []

    def load_view(self, request: HttpRequest) -> HttpResponse:
        if not has_all_zones(request.user):
            raise PermissionDenied  # A file may name any sensor.

        def act(file: UploadedFile, **options: Any) -> str:
            data = file.read(MOST_BYTES + 1)
            self.message_user(
                request, str(load_readings(data=data, filename=file.name or "", **options))
            )
            return reverse("admin:inspections_sensor_changelist")

        return self.action_page(
            request,
            ReadingsForm,
            act,
            title=_("Load readings"),
            about=_(
                "A table with the columns time (or date and time), pm10 and perhaps "
                "pm25 and sensor. Old episodes are recorded, but send nobody out."
            ),
        )

    @admin.display(description=_("health"), ordering="health")
    def status(self, sensor: Sensor) -> str:
        return badge(sensor.get_health_display(), TONES.get(sensor.health, "neutral"))

    @admin.display(description=_("PM10 (µg/m³)"))
    def chart(self, sensor: Sensor) -> str | None:
        return readings_chart(sensor)


@admin.register(TrafficSite)
class TrafficSiteAdmin(WithHistory):
    list_display = ["name", "per_hour", "counted_at"]
    search_fields = ["name"]
    fields = ["name", "lat", "lon"]

    per_hour = column(_("heavy vehicles an hour"), "per_hour", ordering="per_hour")
    counted_at = column(_("last count"), "counted_at", ordering="counted_at")

    def get_queryset(self, request: HttpRequest) -> QuerySet[TrafficSite]:
        latest = TrafficCount.objects.filter(site=OuterRef("pk")).order_by("-at")
        rate = latest.annotate(rate=F("heavy_vehicles") * 60 / F("minutes")).values("rate")
        sites: QuerySet[TrafficSite] = super().get_queryset(request)
        return sites.annotate(
            per_hour=Subquery(rate[:1]), counted_at=Subquery(latest.values("at")[:1])
        )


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
    line = f"M0 {y(levels[0].pm10)}" + "".join(
        f"{'M' if after.at - before.at > gap else 'L'}{x(after.at)} {y(after.pm10)}"
        for before, after in pairwise(levels)
    )
    context = {
        "path": line,
        "threshold": f"{threshold:g}",
        "threshold_y": y(threshold),
        "peak": f"{max(level.pm10 for level in levels):.0f}",
        "first": city_time(first),
        "last": city_time(last),
    }
    return render_to_string("admin/inspections/chart.html", context)
