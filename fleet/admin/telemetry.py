from functools import cached_property
from typing import Any

from django import forms
from django.contrib import admin
from django.core.paginator import Paginator
from django.http import HttpRequest
from django.utils.timezone import localtime
from django.utils.translation import gettext_lazy as _

from common import clock
from common.errors import BadInput
from fleet.admin.base import ReadOnlyAdmin, Row, column, name_column
from fleet.models import Discard, Ping, TankLevel
from fleet.tanks import check_level, record_level

NEWEST_SHOWN = 2000


class NewestPaginator(Paginator[Any]):
    """Counting millions of rows takes seconds, so only the newest are listed."""

    @cached_property
    def count(self) -> int:
        rows: Any = self.object_list
        return len(rows.values_list("pk")[:NEWEST_SHOWN])


class TelemetryAdmin(ReadOnlyAdmin[Row]):
    paginator = NewestPaginator
    list_display_links = None
    sortable_by = ()

    def get_ordering(self, request: HttpRequest) -> list[Any]:
        # The index on time starts with the truck, so only one truck's rows can be ordered by it.
        return ["-at"] if "truck__id__exact" in request.GET else ["-pk"]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        page: Any = super().changelist_view(request, extra_context)
        listed = getattr(page, "context_data", {}).get("cl")
        if listed and listed.result_count == NEWEST_SHOWN:
            note = _("The newest %(count)d are listed.") % {"count": NEWEST_SHOWN}
            page.context_data["subtitle"] = note
        return page

    @admin.display(description=_("time"))
    def time(self, row: Any) -> str:
        return f"{localtime(row.at):%Y-%m-%d %H:%M:%S}"


@admin.register(Ping)
class PingAdmin(TelemetryAdmin[Ping]):
    list_display = ["time", "truck", "device", "place", "kmh", "within", "spraying"]
    list_filter = ["truck"]
    list_select_related = ["truck", "device"]

    place = name_column(_("latitude, longitude"))

    @admin.display(description=_("speed (km/h)"))
    def kmh(self, ping: Ping) -> int | None:
        return None if ping.speed is None else round(ping.speed * 3.6)

    @admin.display(description=_("accuracy (m)"))
    def within(self, ping: Ping) -> int | None:
        return None if ping.accuracy is None else round(ping.accuracy)


class LevelForm(forms.ModelForm[TankLevel]):
    class Meta:
        model = TankLevel
        fields = ["truck", "litres"]

    def clean(self) -> None:
        if not self.errors:
            try:
                check_level(self.cleaned_data["truck"], self.cleaned_data["litres"])
            except BadInput as refusal:
                self.add_error("litres", str(refusal))


@admin.register(TankLevel)
class TankLevelAdmin(TelemetryAdmin[TankLevel]):
    """A supervisor may add a level that a driver has phoned in."""

    form = LevelForm
    list_display = ["time", "truck", "water", "source", "refill"]
    list_filter = ["truck"]
    list_select_related = ["truck"]

    water = column(_("water (litres)"), "litres", round)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("fleet.add_tanklevel")

    def save_model(self, request: HttpRequest, obj: TankLevel, form: Any, change: bool) -> None:
        which: dict[str, Any] = {"at": clock.now(), "source": TankLevel.Source.DRIVER}
        record_level(truck=obj.truck, litres=obj.litres, **which)
        obj.pk = obj.truck.tank_levels.get(**which).pk


@admin.register(Discard)
class DiscardAdmin(TelemetryAdmin[Discard]):
    list_display = ["received_at", "truck", "device", "reason", "pings", "example"]
    list_filter = ["reason", "device__truck"]
    list_select_related = ["device__truck"]

    truck = column(_("truck"), "device.truck.plate")

    def get_ordering(self, request: HttpRequest) -> list[Any]:
        return ["-pk"]
