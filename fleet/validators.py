import math
from collections.abc import Callable

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext as _


def between(low: float, high: float) -> list[Callable[[float], None]]:
    return [MinValueValidator(low), MaxValueValidator(high), not_nan]


def not_nan(value: float) -> None:
    """NaN is neither below nor above anything, so a range alone lets it through."""
    if isinstance(value, float) and math.isnan(value):
        raise ValidationError(_("Enter a number."))
