"""Forms that validate the requests of the street editor's scripts."""

from datetime import datetime
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.serializers import LARGEST_ID
from routing.city.editing import MOST_LINKS
from routing.city.streets.source import Traffic, clean_name
from routing.hours import read_periods
from routing.models.city.days import MOST_PASSES


class LocalTimeField(forms.DateTimeField):
    widget = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")

    def validate(self, moment: datetime | None) -> None:
        super().validate(moment)
        if moment and not 2000 <= moment.year <= 2200:
            raise forms.ValidationError(_("Check the year."))


class BoxForm(forms.Form):
    west = forms.FloatField()
    south = forms.FloatField()
    east = forms.FloatField()
    north = forms.FloatField()


class PlaceForm(forms.Form):
    lon = forms.FloatField(min_value=-180, max_value=180)
    lat = forms.FloatField(min_value=-85, max_value=85)


class FindForm(forms.Form):
    link = forms.IntegerField(required=False, min_value=1, max_value=LARGEST_ID)
    whole_street = forms.BooleanField(required=False)
    name = forms.CharField(required=False, max_length=200)


class EditForm(forms.Form):
    """Only the fields that were sent are changed."""

    links = forms.RegexField(
        rf"^[0-9]{{1,18}}(,[0-9]{{1,18}}){{0,{MOST_LINKS - 1}}}$",
        label=_("Street sections"),
        error_messages={"invalid": _("Choose fewer at a time.")},
    )
    name = forms.CharField(label=_("Name"), required=False, max_length=200)
    demanded = forms.TypedChoiceField(
        label=_("In fixed demand"),
        required=False,
        choices=[("score", _("As its score says")), ("yes", _("Always")), ("no", _("Never"))],
        coerce={"yes": True, "no": False}.get,
        empty_value=None,
    )
    litres_per_metre = forms.FloatField(
        label=_("Water (litres a metre)"), required=False, min_value=0.01, max_value=50
    )
    passes_a_day = forms.IntegerField(
        label=_("Passes a day"), required=False, min_value=1, max_value=MOST_PASSES
    )
    stay_dry = forms.BooleanField(label=_("Must stay dry, even for a hotspot"), required=False)
    dry_hours = forms.CharField(
        label=_("Dry during"),
        required=False,
        max_length=200,
        validators=[read_periods],  # type: ignore[list-item]
    )
    dry_reason = forms.CharField(label=_("Why it must stay dry"), required=False, max_length=200)
    traffic = forms.TypedChoiceField(
        label=_("Traffic"),
        required=False,
        choices=[
            (Traffic.TWO_WAY.value, _("Two-way")),
            (Traffic.ALONG.value, _("One-way")),
            (Traffic.DIVIDED.value, _("Two-way, each side sprayed separately")),
        ],
        coerce=Traffic,
        empty_value=None,
    )
    heading = forms.FloatField(required=False, min_value=0, max_value=360)
    closed_from = LocalTimeField(label=_("Closed from"), required=False)
    closed_until = LocalTimeField(label=_("Closed until"), required=False)
    closed_reason = forms.CharField(label=_("Why it is closed"), required=False, max_length=200)
    no_trucks = forms.BooleanField(label=_("No trucks"), required=False)
    max_weight = forms.FloatField(
        label=_("Weight limit (t)"), required=False, min_value=0.1, max_value=1000
    )
    max_width = forms.FloatField(
        label=_("Width limit (m)"), required=False, min_value=0.1, max_value=100
    )
    max_length = forms.FloatField(
        label=_("Length limit (m)"), required=False, min_value=0.1, max_value=100
    )
    max_height = forms.FloatField(
        label=_("Height limit (m)"), required=False, min_value=0.1, max_value=100
    )

    def clean_links(self) -> list[int]:
        return [int(pk) for pk in self.cleaned_data["links"].split(",")]

    def clean_name(self) -> str:
        return clean_name(self.cleaned_data["name"])

    def link_values(self) -> dict[str, Any]:
        sent = self.cleaned_data.keys() & self.data.keys() - {"links", "traffic", "heading"}
        return {name: self.cleaned_data[name] for name in sorted(sent)}
