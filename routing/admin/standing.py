"""Standing routes: their map, and their names, colours and trucks."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from common.errors import Refused
from fleet.access.roles import reader_of
from fleet.admin.base import ReadOnlyAdmin, column, name_column
from routing.admin.base import supervisor_of, time_column
from routing.admin.drawings import routes_drawing
from routing.models import StandingRoute, StandingRoutes
from routing.network.steps import read_steps, sprays
from routing.network.streets import streets_under
from routing.planning.standing import routes_of
from routing.planning.standing_changes import change_routes

RouteForms: Any = forms.modelformset_factory(
    StandingRoute, fields=["name", "colour", "truck"], extra=0, edit_only=True
)


@admin.register(StandingRoutes)
class StandingRoutesAdmin(ReadOnlyAdmin[StandingRoutes]):
    list_display = ["name", "count", "changed", "who"]
    list_filter = ["zone"]
    list_select_related = ["zone", "programme", "changed_by"]
    change_list_template = "admin/routing/standing_list.html"

    name = name_column(_("cycle"))
    count = column(_("routes"), "route_count")
    changed = time_column(_("changed"), "changed_at", zone="zone")
    who = column(_("decided by"), "changed_by")

    def get_queryset(self, request: HttpRequest) -> QuerySet[StandingRoutes]:
        counted = super().get_queryset(request).annotate(route_count=Count("routes"))
        return counted.filter(route_count__gt=0)

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        reader_of(request)
        if (standing := self.get_object(request, object_id)) is None:
            raise Http404
        posted = request.POST if request.method == "POST" else None
        rows = RouteForms(posted, queryset=standing.routes.all())
        for form in rows:
            form.fields["truck"].queryset = standing.zone.trucks()
        if posted and rows.is_valid():
            try:
                routes = [form.instance for form in rows if form.instance.pk]
                change_routes(standing=standing, routes=routes, supervisor=supervisor_of(request))
            except Refused as refusal:
                messages.error(request, str(refusal))
            else:
                messages.success(request, _("The standing routes are saved."))
                return redirect(request.path)
        for form in rows:
            steps = read_steps(form.instance.steps or [])
            streets = streets_under(standing.zone, steps)
            form.km, form.sprayed_km = (
                streets.metres(steps) / 1000,
                streets.metres(sprays(steps)) / 1000,
            )
        return self.page(
            request,
            "admin/routing/standing.html",
            title=str(standing),
            rows=rows,
            tied=standing.zone.links.current().exclude(tied_to=None).count(),
            drawing=routes_drawing(routes_of(standing)),
        )
