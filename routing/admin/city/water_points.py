"""Water points, placed on the map."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from common.errors import BadInput
from common.units import LITRES_A_MINUTE
from fleet.admin.amounts import amount_field
from fleet.admin.base import badge
from fleet.models import WaterPoint
from fleet.water_points import save_water_point
from routing.admin.base import city_time
from routing.admin.city.base import CityAdmin, cleaned
from routing.admin.city.link_forms import BoxForm, PlaceForm
from routing.models import Hydrant
from routing.network.water_points import check_place, street_beside

MOST_HYDRANTS = 1500


class WaterPointForm(forms.ModelForm[WaterPoint]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if rate := self.fields.get("litres_per_minute"):
            self.fields["litres_per_minute"] = amount_field(rate, LITRES_A_MINUTE, 10, 20_000)

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if {"lat", "lon"} & set(self.changed_data) and not self.errors:
            try:
                check_place(WaterPoint(name=given["name"], lat=given["lat"], lon=given["lon"]))
            except BadInput as refusal:
                raise forms.ValidationError(str(refusal)) from refusal
        return given


@admin.register(WaterPoint)
class WaterPointAdmin(CityAdmin[WaterPoint]):
    form = WaterPointForm
    fields = ["name", "lat", "lon", "litres_per_minute", "open"]
    list_display = ["name", "state", "litres_per_minute"]
    list_filter = ["open"]
    list_select_related = ["found_dry_by"]
    search_fields = ["name"]
    change_form_template = "city/water_point_form.html"
    change_list_template = "city/water_points.html"
    pages = {"hydrants/": "view", "street/": "view", "<int:pk>/reopen/": "change"}

    def get_readonly_fields(self, request: HttpRequest, obj: WaterPoint | None = None) -> list[str]:
        return ["lat", "lon"] if obj and obj.depot_id else []

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        others = self.get_queryset(request).exclude(pk=getattr(context["original"], "pk", 0))
        context["city"] = {"waterPoints": list(others.values("name", "lat", "lon", "open"))}
        return super().render_change_form(request, context, *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: WaterPoint, form: Any, change: bool) -> None:
        save_water_point(point=obj)

    def hydrants_view(self, request: HttpRequest) -> HttpResponse:
        box = cleaned(BoxForm(request.GET))
        inside = Hydrant.objects.filter(
            lon__range=(box["west"], box["east"]), lat__range=(box["south"], box["north"])
        )
        return JsonResponse({"hydrants": list(inside.values_list("lat", "lon")[:MOST_HYDRANTS])})

    def street_view(self, request: HttpRequest) -> HttpResponse:
        place = cleaned(PlaceForm(request.GET))
        link = street_beside((place["lon"], place["lat"]))
        return JsonResponse({"street": link and {"name": str(link)}})

    def reopen_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        if request.method != "POST":
            return HttpResponseNotAllowed(["POST"])
        point = get_object_or_404(WaterPoint, pk=pk)
        point.open = True
        save_water_point(point=point)
        self.log_change(request, point, [{"changed": {"fields": ["Open for refills"]}}])
        self.message_user(request, _("%(name)s is open again.") % {"name": point})
        return redirect("admin:index")

    @admin.display(description=_("state"), ordering="open")
    def state(self, point: WaterPoint) -> str:
        if point.found_dry_at:
            found = {"truck": point.found_dry_by or "", "time": city_time(point.found_dry_at)}
            return badge(_("%(truck)s found no water at %(time)s") % found, "bad")
        return badge(_("In use"), "good") if point.open else badge(_("Closed"), "neutral")
