import json
from typing import Any

from django import forms
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.errors import Refused
from fleet.access.districts import check_all_zones
from routing.admin.city.base import GIS_SUFFIXES, LimitedFile, layer_field, system_field
from routing.admin.city.day_forms import WorkingDayForm
from routing.city.streets import limits
from routing.city.zones.actions import check_idle
from routing.city.zones.boundaries import as_geojson, read_boundary
from routing.city.zones.membership import check_has_streets
from routing.city.zones.scoring import SETTINGS
from routing.models import Zone
from routing.models.city.zones import time_zone_names


class GuardedDecoder(json.JSONDecoder):
    """Reports huge numbers and deep lists as JSONDecodeError, the only error Django catches."""

    def decode(self, s: str, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().decode(s)
        except (ValueError, RecursionError) as error:
            raise json.JSONDecodeError(str(error), s, 0) from error


class ZoneForm(WorkingDayForm):
    boundary = forms.JSONField(
        decoder=GuardedDecoder,
        widget=forms.HiddenInput,
        error_messages={"required": _("Draw the zone on the map.")},
    )
    time_zone = forms.ChoiceField(
        label=_("Time zone"), choices=lambda: [(name, name) for name in time_zone_names()]
    )
    editor: object = None

    def clean_depots(self) -> Any:
        if "depots" in self.changed_data:
            try:
                check_all_zones(self.editor)
            except Refused as refusal:
                raise forms.ValidationError(str(refusal)) from refusal
        return self.cleaned_data["depots"]

    def clean_boundary(self) -> dict[str, Any]:
        if self.cleaned_data["boundary"] == self.instance.boundary:
            return self.instance.boundary
        try:
            check_all_zones(self.editor)
            area = read_boundary(self.cleaned_data["boundary"])
            if self.instance.pk:
                check_idle(self.instance)
            check_has_streets(self.cleaned_data.get("name", ""), area)
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from refusal
        return as_geojson(area)


class ImportForm(forms.Form):
    file = LimitedFile(
        most_bytes=limits.ZONE_FILE_BYTES,
        accept=f".gz,{GIS_SUFFIXES}",
        help_text=_("Polygons in GeoJSON, a zipped Shapefile, GeoPackage or KML; up to 20 MB."),
    )
    layer = layer_field()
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
