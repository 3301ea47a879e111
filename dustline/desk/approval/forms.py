from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from fleet.api.base import LONGEST_REASON
from fleet.models import Truck
from routing.models import Plan
from routing.planning.approval import LONGEST_WINDOW_MINUTES
from routing.planning.options import Options


class ApprovalForm(forms.Form):
    override_reason = forms.CharField(label=_("Reason"), required=False, max_length=LONGEST_REASON)


class RejectionForm(forms.Form):
    reason = forms.CharField(
        label=_("Why do you reject it?"),
        max_length=LONGEST_REASON,
        widget=forms.Textarea({"rows": 2}),
    )


class OptionsForm(forms.Form):
    hotspots_first = forms.BooleanField(label=_("Hotspots before fixed demand"), required=False)
    window_minutes = forms.IntegerField(
        label=_("Reach hotspots within (minutes)"),
        required=False,
        min_value=1,
        max_value=LONGEST_WINDOW_MINUTES,
    )

    def __init__(self, plan: Plan, data: Any = None) -> None:
        asked = Options.read(plan.options)
        initial = {
            "hotspots_first": asked.hotspots_first,
            "window_minutes": asked.window_minutes,
            "leave_alone": list(asked.leave_alone),
        }
        super().__init__(data, initial=initial)
        self.fields["window_minutes"].widget.attrs["placeholder"] = plan.cycle.zone.window_minutes
        on_the_road = Truck.objects.filter(assignments__cycle=plan.cycle_id)
        self.fields["leave_alone"] = forms.TypedMultipleChoiceField(
            choices=list(on_the_road.values_list("pk", "plate")),
            coerce=int,
            label=_("Leave these trucks alone"),
            required=False,
            widget=forms.CheckboxSelectMultiple,
        )

    def options(self) -> Options:
        given = self.cleaned_data
        return Options(**{**given, "leave_alone": tuple(given["leave_alone"])})
