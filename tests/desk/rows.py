"""Makes a row of any model, with every relation filled, so that a list has all to look up."""

import uuid
from datetime import time, timedelta
from itertools import count

from django.contrib.auth.models import Permission
from django.contrib.contenttypes.models import ContentType
from django.db import models
from shapely.geometry import box, mapping

from common.clock import now

serial = count(1)
JSON = {
    "boundary": mapping(box(29.9, 29.9, 30.1, 30.1)),
    "geometry": [[30, 30], [30.001, 30]],
    "causes": [["start", ""]],
}
# So that every list shows the row. Cycles stay open too: for a hotspot that waits between cycles,
# a list of reports looks for a spare truck once for each such zone, however many rows it has.
LEFT_EMPTY = {"revoked_at", "withdrawn_at", "closed_at", "ended_at"}


class Maker:
    """Makes each model once. Rows of one Maker point at each other, and at the given rows."""

    def __init__(self, **given):
        self.given = given
        self.made = {model: model.objects.first() for model in (ContentType, Permission)}

    def row(self, model):
        if model not in self.made:
            fields = [field for field in model._meta.concrete_fields if self.needs(field)]
            row = model._base_manager.create(**{field.name: self.value(field) for field in fields})
            self.made[model] = row
            for field in model._meta.many_to_many:
                getattr(row, field.name).add(self.row(field.related_model))
        return self.made[model]

    def needs(self, field):
        if isinstance(field, models.AutoField) or field.related_model is field.model:
            return False
        if field.blank and isinstance(field, models.CharField):
            return False
        left_empty = field.null and field.name in LEFT_EMPTY
        return field.name in JSON or not (field.has_default() or left_empty)

    def value(self, field):
        if field.is_relation:
            shared = self.given.get(field.name) if not field.unique else None
            return shared or self.row(field.related_model)
        if field.choices:
            return next(value for value, _label in field.choices if value)
        number = next(serial)
        by_type = {
            models.JSONField: JSON.get(field.name, []),
            models.UUIDField: uuid.uuid4(),
            models.BooleanField: False,
            models.DateTimeField: now() - timedelta(milliseconds=number),
            models.DateField: now().date(),
            models.TimeField: time(6),
            models.FloatField: 30.0,
            models.IntegerField: number,
            models.BinaryField: b"bytes",
        }
        return next((v for kind, v in by_type.items() if isinstance(field, kind)), f"n{number}")
