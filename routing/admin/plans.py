from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from fleet.admin.base import badge, column, name_column
from routing.admin.base import RecordAdmin, Tool, kilometres, plan_badge, time_column, zone_time
from routing.admin.drawings import route_drawing
from routing.models import Plan, Revision, Route


@admin.register(Plan)
class PlanAdmin(RecordAdmin[Plan]):
    list_display = ["name", "cycle", "state_shown", "why", "km", "left", "decided", "decided_by"]
    list_filter = ["state", "cycle__zone"]
    list_select_related = ["cycle__zone", "decided_by"]
    change_list_template = "admin/routing/cycle_list.html"

    name = name_column(_("plan"), ordering="pk")
    decided = time_column(_("decided"), "decided_at", zone="cycle.zone")

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        # A plan's page shows the reports behind it, so it lives in `dustline.desk`.
        if plan := self.get_object(request, object_id):
            return redirect("admin:approval", plan.pk)
        raise Http404

    @admin.display(description=_("state"), ordering="state")
    def state_shown(self, plan: Plan) -> str:
        return plan_badge(plan)

    @admin.display(description=_("why"))
    def why(self, plan: Plan) -> str:
        return " · ".join(plan.cause_labels())

    @admin.display(description=_("km"), ordering="distance")
    def km(self, plan: Plan) -> str | None:
        return kilometres(plan.distance) if plan.proposed_at else None

    @admin.display(description=_("unserved"))
    def left(self, plan: Plan) -> int | None:
        return len(plan.unserved) if plan.proposed_at else None


@admin.register(Route)
class RouteAdmin(RecordAdmin[Route]):
    list_display = ["truck", "cycle", "plan_shown", "km", "sprayed_km", "water", "finishes"]
    list_filter = ["plan__state", "plan__cycle__zone"]
    list_select_related = ["truck", "plan__cycle__zone"]
    search_fields = ["truck__plate"]
    ordering = ["-pk"]
    fields = ["truck", "depot", "cycle", "plan", "km", "sprayed_km", "water", "finishes"]

    cycle = column(_("cycle"), "plan.cycle", str)
    km = column(_("km"), "distance", kilometres, ordering="distance")
    sprayed_km = column(_("km sprayed"), "spray_distance", kilometres, ordering="spray_distance")
    water = column(_("water (litres)"), "litres", round, ordering="litres")
    finishes = time_column(_("finishes"), "finishes_at", zone="plan.cycle.zone")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Route]:
        return super().get_queryset(request).defer("steps", "steps_before")

    def drawing(self, row: Route) -> dict[str, Any] | None:
        return route_drawing(row.steps)

    @admin.display(description=_("plan"), ordering="plan")
    def plan_shown(self, route: Route) -> str:
        return f"{route.plan} · {route.plan.get_state_display()}"


@admin.register(Revision)
class RevisionAdmin(RecordAdmin[Revision]):
    list_display = ["name", "truck", "cycle", "why", "sent", "answer"]
    list_filter = ["why", "plan__cycle__zone"]
    list_select_related = ["truck", "plan__cycle__zone"]
    search_fields = ["truck__plate"]
    fields = ["truck", "cycle", "plan", "why", "sent", "answer"]

    name = name_column(_("revision"), ordering="pk")
    cycle = column(_("cycle"), "plan.cycle", str)
    sent = time_column(_("sent"), "created_at", zone="plan.cycle.zone")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Revision]:
        return super().get_queryset(request).defer("steps")

    def drawing(self, row: Revision) -> dict[str, Any] | None:
        return route_drawing(row.steps)

    def tools(self, row: Revision) -> list[Tool]:
        forms = {"print": gettext("Print"), "gpx": "GPX", "geojson": "GeoJSON"}
        forms |= {"gpkg": "GeoPackage", "kml": "KML"}
        return [
            Tool(label, reverse(f"driver:{form}", args=[row.pk]), acts=False)
            for form, label in forms.items()
        ]

    @admin.display(description=_("tablet"))
    def answer(self, revision: Revision) -> str:
        if at := zone_time(revision.acknowledged_at, revision.plan.cycle.zone, "%H:%M:%S"):
            return badge(gettext("Acknowledged at %(time)s") % {"time": at}, "good")
        if revision.refused_at:
            return badge(_("Refused: the truck had driven on"), "neutral")
        return badge(_("Not acknowledged"), "dust")
