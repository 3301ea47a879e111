from datetime import datetime
from typing import Any, cast

from django import forms
from django.contrib import admin
from django.contrib.admin.helpers import AdminForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from common.errors import Refused
from fleet.access.districts import narrow_choices, within
from fleet.admin.base import TitledAdmin
from routing.admin.base import supervisor_of
from routing.admin.city.day_forms import DAY_FIELDS, WorkingDayForm
from routing.admin.city.link_forms import LocalTimeField
from routing.models import Programme, Zone
from routing.models.programmes import NORMAL
from routing.planning.programme_preview import preview_programme
from routing.planning.programmes import programme_named
from routing.planning.switching import switch_programme
from routing.road_classes import MAIN_CLASSES


class SwitchForm(forms.Form):
    zone = forms.ModelChoiceField(
        Zone.objects.all(), label=_("Zone"), empty_label=_("All zones"), required=False
    )
    programme = forms.ChoiceField(label=_("Programme"))
    until = LocalTimeField(
        label=_("Until"),
        required=False,
        help_text=_("The zone then goes back to Normal by itself."),
    )

    def clean_until(self) -> datetime | None:
        until, zone = self.cleaned_data["until"], self.cleaned_data.get("zone")
        return until.replace(tzinfo=zone.tzinfo) if until and zone else until


@admin.register(Programme)
class ProgrammeAdmin(TitledAdmin[Programme]):
    form = WorkingDayForm
    fields = ["name", "zone", *DAY_FIELDS]
    list_display = ["name", "zones", "start_times", "passes"]
    list_select_related = ["zone"]
    change_list_template = "admin/routing/programme_list.html"
    pages = ["switch/"]

    def switch_view(self, request: HttpRequest) -> HttpResponse:
        supervisor, previews = supervisor_of(request), []
        form = SwitchForm(request.POST or None, initial=request.GET.dict())
        narrow_choices(supervisor, form)
        names = within(supervisor, Programme.objects.all()).values_list("name", flat=True)
        choices = [*((name, name) for name in dict.fromkeys(names)), (NORMAL, _("Normal"))]
        cast(Any, form.fields["programme"]).choices = choices
        if form.is_valid():
            zone, name, until = (form.cleaned_data[key] for key in ("zone", "programme", "until"))
            zones = [zone] if zone else list(within(supervisor, Zone.objects.all()))
            try:
                if "switch" in request.POST:
                    switch_programme(zones=zones, name=name, until=until, supervisor=supervisor)
                    self.message_user(request, _("The programme is switched."))
                    return redirect("admin:index")
                previews = [preview_programme(z, programme_named(name, z) or z) for z in zones]
            except Refused as refusal:
                form.add_error(None, str(refusal))
        fields = AdminForm(cast(Any, form), [(None, {"fields": list(form.fields)})], {})
        return self.page(
            request,
            "admin/routing/switch.html",
            title=_("Switch programme"),
            form=form,
            fields=fields,
            previews=previews,
        )

    @admin.display(description=_("zone"), ordering="zone__name")
    def zones(self, programme: Programme) -> str:
        return str(programme.zone or _("All zones"))

    @admin.display(description=_("passes a day"))
    def passes(self, programme: Programme) -> str:
        bands = sorted(programme.passes_by_score.items(), key=lambda band: -int(band[0]))
        by_class = programme.passes_by_class
        parts = [
            *(f"≥{score}: {count}" for score, count in bands),
            *(
                f"{label}: {by_class[name]}"
                for name, label in MAIN_CLASSES.items()
                if name in by_class
            ),
        ]
        return " · ".join(parts) or str(_("Every cycle"))
