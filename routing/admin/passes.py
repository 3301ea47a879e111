from typing import Any

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from fleet.admin.base import column, name_column
from routing.admin.base import RecordAdmin, time_column, zone_time
from routing.models import Miss, Pass, Refill, Tap, Withdrawal


class VisitAdmin(RecordAdmin[Any]):
    list_select_related = ["link", "truck", "cycle__zone"]
    search_fields = ["link__name", "truck__plate"]
    ordering = ["-at"]
    drawn_as: str

    water = column(_("water (litres)"), "litres", round, ordering="litres")

    def drawing(self, row: Pass | Miss) -> dict[str, Any]:
        return {"lines": {self.drawn_as: [row.link.geometry]}}

    @admin.display(description=_("time"), ordering="at")
    def time(self, visit: Pass | Miss) -> str | None:
        return zone_time(visit.at, visit.cycle.zone, "%Y-%m-%d %H:%M:%S")


@admin.register(Pass)
class PassAdmin(VisitAdmin):
    list_display = fields = ("link", "time", "truck", "evidence", "water", "kmh", "cycle")
    list_filter = ["evidence", "too_fast", "at", "cycle__zone"]
    drawn_as = "sprayed"


@admin.register(Miss)
class MissAdmin(VisitAdmin):
    list_display = fields = ("link", "time", "truck", "cause", "cycle")
    list_filter = ["cause", "at", "cycle__zone"]
    drawn_as = "unserved"


@admin.register(Withdrawal)
class WithdrawalAdmin(MissAdmin):
    list_display = fields = ("link", "time", "truck", "evidence", "withdrawn", "cause", "cycle")  # type: ignore[assignment]

    withdrawn = time_column(_("withdrawn"), "withdrawn_at", zone="cycle.zone")


@admin.register(Refill)
class RefillAdmin(RecordAdmin[Refill]):
    list_display = fields = ("place", "time", "truck", "water", "evidence", "cycle")
    list_filter = ["evidence", "at", "cycle__zone", "water_point"]
    list_select_related = ["water_point", "truck", "cycle__zone"]
    search_fields = ["water_point__name", "truck__plate"]
    ordering = ["-at"]

    place = name_column(_("water point"), ordering="water_point__name")
    time = time_column(_("time"), "at", zone="cycle.zone")
    water = column(_("water (litres)"), "litres", round, ordering="litres")


@admin.register(Tap)
class TapAdmin(RecordAdmin[Tap]):
    list_display = fields = ("kind", "at", "truck", "link", "litres")
    list_filter = ["kind", "at"]
    list_select_related = ["truck", "link"]
    search_fields = ["truck__plate", "link__name"]
    ordering = ["-at"]
