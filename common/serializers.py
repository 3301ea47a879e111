"""Serializer fields that take only values which the rest of the code can compute with."""

import math
from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers

LARGEST_ID = 2**63 - 1


class Number(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        number = super().to_internal_value(data)
        if isinstance(data, bool) or not math.isfinite(number):
            self.fail("invalid")
        return number


class Moment(serializers.DateTimeField):
    def to_internal_value(self, value: Any) -> datetime:
        moment = super().to_internal_value(value)
        if not 1900 < moment.year < 3000:
            raise serializers.ValidationError(_("This year cannot be right."))
        return moment


class Identifier(serializers.IntegerField):
    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=1, max_value=LARGEST_ID, **options)


class Located(serializers.Serializer[Any]):
    lat = Number(min_value=-90, max_value=90)
    lon = Number(min_value=-180, max_value=180)


def validated(serializer: type[serializers.Serializer[Any]], data: Any) -> dict[str, Any]:
    """The validated values. Raises a validation error, which the API answers with 400."""
    given = serializer(data=data)
    given.is_valid(raise_exception=True)
    return dict(given.validated_data)


def describe(error: serializers.ValidationError) -> str:
    """A serializer's error messages on one line."""
    fields = error.detail if isinstance(error.detail, dict) else {"": error.detail}
    return " ".join(
        f"{name}: {' '.join(map(str, messages))}".removeprefix(": ").removeprefix(
            "non_field_errors: "
        )
        for name, messages in fields.items()
    )
