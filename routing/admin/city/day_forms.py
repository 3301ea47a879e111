"""The fields of a working day, for a zone's Normal and for its other programmes."""

import re
from typing import Any

from django import forms
from django.template.loader import render_to_string
from django.utils.dates import WEEKDAYS_ABBR
from django.utils.translation import gettext_lazy as _

from routing.models.city.days import MOST_PASSES, every_day
from routing.road_classes import MAIN_CLASSES

DAY_FIELDS = ("start_times", "weekdays", "passes_by_class", "passes_by_score")


class PassesByClassWidget(forms.MultiWidget):
    template_name = "city/passes_by_class.html"

    def __init__(self) -> None:
        attributes = {"min": 0, "max": MOST_PASSES, "placeholder": _("Every cycle")}
        super().__init__(
            {
                name: forms.NumberInput({**attributes, "title": label})
                for name, label in MAIN_CLASSES.items()
            }
        )

    def decompress(self, passes: dict[str, int] | None) -> list[int | None]:
        return [(passes or {}).get(name) for name in MAIN_CLASSES]

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> Any:
        # The form renderer does not search the project's templates.
        return render_to_string(self.template_name, self.get_context(name, value, attrs))


class PassesByClassField(forms.MultiValueField):
    widget = PassesByClassWidget

    def __init__(self, **options: Any) -> None:
        count = forms.IntegerField(min_value=0, max_value=MOST_PASSES, required=False)
        super().__init__([count] * len(MAIN_CLASSES), require_all_fields=False, **options)

    def compress(self, counts: list[int | None]) -> dict[str, int]:
        return {name: n for name, n in zip(MAIN_CLASSES, counts, strict=False) if n is not None}


class ScoreBandsField(forms.Field):
    """Typed as "70: 4, 40: 2"."""

    def prepare_value(self, bands: Any) -> Any:
        if not isinstance(bands, dict):
            return bands
        return ", ".join(f"{score}: {bands[score]}" for score in sorted(bands, key=int)[::-1])

    def to_python(self, text: str | None) -> dict[str, int]:
        bands = {}
        for item in filter(str.strip, re.split("[,;，；、]", text or "")):
            if not (found := re.fullmatch(r"\s*(\d{1,3})\s*[:：=]\s*(\d{1,3})\s*", item)):
                words = _("“%(text)s” is not a score and its passes, such as 70: 4.")
                raise forms.ValidationError(words % {"text": item.strip()[:40]})
            bands[str(int(found[1]))] = int(found[2])
        return bands


class WorkingDayForm(forms.ModelForm[Any]):
    weekdays = forms.TypedMultipleChoiceField(
        label=_("Weekdays"),
        choices=[(number + 1, name) for number, name in WEEKDAYS_ABBR.items()],
        coerce=int,
        initial=every_day(),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    passes_by_class = PassesByClassField(label=_("Passes a day by road class"), required=False)
    passes_by_score = ScoreBandsField(
        label=_("Passes a day by score"),
        required=False,
        help_text=_(
            "Such as 70: 4, 40: 2, for four passes from a score of 70 and two from 40. "
            "It goes before the road class."
        ),
    )

    def clean_weekdays(self) -> list[int]:
        if not self.cleaned_data["weekdays"] and self.cleaned_data.get("start_times"):
            raise forms.ValidationError(_("Tick the days on which cycles start."))
        return self.cleaned_data["weekdays"] or every_day()
