"""Who is on duty, and the rules by which alerts are raised and sent to them."""

from django.contrib import admin
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from fleet.admin.base import TitledAdmin, column, name_column
from inspections.alerts.dispatch import set_duty
from inspections.models import Alert, Duty, Rules
from routing.admin.base import RecordAdmin, supervisor_of


@admin.register(Rules)
class RulesAdmin(TitledAdmin[Rules]):
    list_display = ["place", "pm10_threshold", "sustain_minutes", "answer_minutes"]
    list_select_related = ["zone"]
    ordering = ["zone"]
    fieldsets = [
        (None, {"fields": ["zone"]}),
        (
            _("Sensors"),
            {"fields": ["pm10_threshold", "sustain_minutes", "haze_ratio", "silent_minutes"]},
        ),
        (_("Traffic feed"), {"fields": ["surge_ratio", "surge_vehicles"]}),
        (_("Merging"), {"fields": ["merge_metres", "merge_minutes"]}),
        (_("Dispatch"), {"fields": ["answer_minutes", "visit_minutes", "most_offers"]}),
    ]

    place = name_column(_("zone"))


@admin.register(Duty)
class DutyAdmin(RecordAdmin[Duty]):
    list_display = ["inspector", "on_duty", "open_alerts", "located_at"]
    list_filter = ["on_duty"]
    list_select_related = ["inspector"]
    ordering = ["-on_duty", "inspector__username"]
    fields = ["inspector", "on_duty", "open_alerts", "located_at"]
    actions = ["end_duty"]  # type: ignore[assignment]

    open_alerts = column(_("open alerts"), "open_alerts", ordering="open_alerts")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Duty]:
        held = Count("inspector__alerts", filter=Q(inspector__alerts__state__in=Alert.OPEN))
        return super().get_queryset(request).annotate(open_alerts=held)

    def drawing(self, row: Duty) -> dict[str, object] | None:
        return None if row.lon is None else {"lines": {}, "point": [row.lon, row.lat]}

    @admin.action(description=_("Take off duty, and pass their alerts on"))
    def end_duty(self, request: HttpRequest, duties: QuerySet[Duty]) -> None:
        supervisor_of(request)
        for duty in duties:
            set_duty(inspector=duty.inspector, on=False)
