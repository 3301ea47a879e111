from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from common.clock import now
from fleet.access.districts import within
from fleet.access.roles import is_supervisor
from routing.admin.base import RecordAdmin, time_column
from routing.models import Weather, Zone
from routing.planning.weather import record_weather, spraying_bans


class WeatherForm(forms.Form):
    zone = forms.ModelChoiceField(
        Zone.objects.all(), label=_("Zone"), required=False, empty_label=_("All zones")
    )
    celsius = forms.FloatField(
        label=_("Temperature (°C)"), required=False, min_value=-90, max_value=60
    )
    rain_mm = forms.FloatField(
        label=_("Rain (mm an hour)"), required=False, min_value=0, max_value=1000
    )


@admin.register(Weather)
class WeatherAdmin(RecordAdmin[Weather]):
    list_display = fields = ("observed", "zone", "celsius", "rain_mm")
    list_filter = ["zone"]
    list_select_related = ["zone"]

    observed = time_column(_("observed"), "at", zone="zone")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return is_supervisor(request.user)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        def record(zone: Zone | None, **reading: Any) -> str:
            zones = [zone] if zone else list(within(request.user, Zone.objects.all()))
            for each in zones:
                record_weather(zone=each, **reading)
            messages.success(request, _("The weather is recorded."))
            for bar in dict.fromkeys(bar for each in zones for bar in spraying_bans(each, now())):
                messages.warning(request, bar)
            return reverse("admin:routing_weather_changelist")

        about = _("A reading counts for three hours. Frost or rain then stops an approval.")
        return self.action_page(
            request, WeatherForm, record, title=_("Record the weather"), about=about
        )
