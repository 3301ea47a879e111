from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from routing.hours import read_times
from routing.road_classes import MAIN_CLASSES

MOST_PASSES = 24
EVERY_DAY = range(1, 8)


def every_day() -> list[int]:
    return list(EVERY_DAY)


def validate_weekdays(days: Any) -> None:
    if not isinstance(days, list) or not all(type(day) is int and day in EVERY_DAY for day in days):
        raise ValidationError(_("Weekdays are a list of numbers from 1, Monday, to 7."))


def validate_passes_by_class(passes: Any) -> None:
    _validate_counts(passes)
    for name in passes.keys() - MAIN_CLASSES.keys():
        words = _("“%(name)s” is not a road class. Use one of: %(classes)s.")
        raise ValidationError(words % {"name": name[:40], "classes": ", ".join(MAIN_CLASSES)})


def validate_passes_by_score(passes: Any) -> None:
    _validate_counts(passes)
    if not all(score in map(str, range(101)) for score in passes):
        raise ValidationError(_("A score band starts at a whole number from 0 to 100."))


def _validate_counts(passes: Any) -> None:
    counts = passes.values() if isinstance(passes, dict) else [None]
    if not all(type(count) is int and 0 <= count <= MOST_PASSES for count in counts):
        words = _("Passes a day are whole numbers from 0 to %(most)d.")
        raise ValidationError(words % {"most": MOST_PASSES})


class WorkingDay(models.Model):
    """When cycles start, and how often streets are sprayed. A zone's own is its Normal."""

    start_times = models.CharField(
        _("cycles start at"),
        max_length=200,
        blank=True,
        validators=[read_times],  # type: ignore[list-item]
        help_text=_("Such as 06:00, 13:30. Leave empty to plan cycles by hand."),
    )
    weekdays = models.JSONField(
        _("weekdays"), default=every_day, blank=True, validators=[validate_weekdays]
    )
    # A link takes its own number, then its score band's, then its road class's. With none of
    # them, it is sprayed in every cycle.
    passes_by_class = models.JSONField(
        _("passes a day by road class"),
        default=dict,
        blank=True,
        validators=[validate_passes_by_class],
    )
    passes_by_score = models.JSONField(  # keyed by the lowest score of each band
        _("passes a day by score"), default=dict, blank=True, validators=[validate_passes_by_score]
    )

    class Meta:
        abstract = True
