"""Form fields that take a number with its unit, as the tables do."""

from typing import Any

from django import forms
from django.utils.translation import gettext as _

from common.tabular.numbers import interpretations
from common.units import GALLONS, Units, split_unit


def amount_field(field: Any, units: Units, low: float, high: float) -> "AmountField":
    """In place of a model form's own `field`."""
    kept = {name: getattr(field, name) for name in ("label", "required", "initial", "help_text")}
    return AmountField(units, low, high, whole=type(field) is forms.IntegerField, **kept)


class AmountField(forms.Field):
    def __init__(self, units: Units, low: float, high: float, whole: bool, **options: Any) -> None:
        super().__init__(**options)
        self.units, self.low, self.high, self.whole = units, low, high, whole

    def to_python(self, value: Any) -> float | None:
        number, unit = split_unit(str(value or ""))
        if not number:
            return None
        if unit in GALLONS:
            raise forms.ValidationError(_("Say which gallon: “US gal” or “imp gal”."))
        found = interpretations(number) if unit in self.units else {}
        amounts = (round(each * self.units[unit], 3) for each in found.values())
        if (amount := next((a for a in amounts if self.low <= a <= self.high), None)) is None:
            words = _("Give a number from %(low)s to %(high)s, or one with its unit.")
            raise forms.ValidationError(words % {"low": self.low, "high": self.high})
        return round(amount) if self.whole else amount

    def has_changed(self, initial: Any, data: Any) -> bool:
        try:
            return self.to_python(data) != initial
        except forms.ValidationError:
            return True
