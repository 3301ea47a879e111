from typing import Any

from django import forms
from django.db import models
from django.utils.translation import gettext_lazy as _
from shapely.geometry import shape

from fleet.errors import Refused
from routing.admin.city.pages import LimitedFile, system_field
from routing.models import Zone
from routing.models.city.zones import time_zone_names
from routing.streets import limits
from routing.zones.actions import check_idle
from routing.zones.boundaries import as_geojson, read_boundary
from routing.zones.scoring import SETTINGS


class ZoneForm(forms.ModelForm[Zone]):
    boundary = forms.JSONField(
        widget=forms.HiddenInput, error_messages={"required": _("Draw the zone on the map.")}
    )
    time_zone = forms.ChoiceField(
        label=_("Time zone"), choices=lambda: [(name, name) for name in time_zone_names()]
    )

    def clean_boundary(self) -> dict[str, Any]:
        try:
            area = read_boundary(self.cleaned_data["boundary"])
            if self.instance.pk and not shape(self.instance.boundary).equals(area):
                check_idle(self.instance)
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from refusal
        return as_geojson(area)


class ImportForm(forms.Form):
    file = LimitedFile(
        most_bytes=limits.ZONE_FILE_BYTES,
        accept=".geojson,.json,.gz",
        help_text=_("GeoJSON polygons, up to 20 MB."),
    )
    name_field = forms.CharField(
        label=_("Name field"),
        required=False,
        max_length=300,
        help_text=_("If empty, a field such as name, zone or district is used."),
    )
    system = system_field()


class SplitForm(forms.Form):
    class Rule(models.TextChoices):
        WATER = "water", _("Size each zone to the water that its depot's trucks carry")
        NEAREST = "nearest", _("Give each street to the nearest depot")

    rule = forms.ChoiceField(
        label=_("Borders"), choices=Rule, initial=Rule.WATER, widget=forms.RadioSelect
    )


class ScoringForm(forms.ModelForm[Zone]):
    class Meta:
        model = Zone
        fields = SETTINGS
        widgets = {name: forms.NumberInput({"min": 0, "max": 100}) for name in SETTINGS}
