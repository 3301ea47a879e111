"""A backup is a ZIP file: a manifest, and for each table one JSON array a row.

Tables are read as the recorded migrations left them, so a later release can restore it.
"""

import base64
from collections.abc import Iterable
from datetime import date, time, timedelta
from typing import Any

from django.db.migrations.loader import MigrationLoader
from django.db.models import Field, Model
from django.utils.duration import duration_iso_string

MANIFEST = "manifest.json"
VERSION = 1
Migration = tuple[str, str]


def tables_after(
    loader: MigrationLoader, migrations: Iterable[Migration]
) -> dict[str, type[Model]]:
    """The models by table name, as they were once these migrations had been applied."""
    models = loader.project_state(list(migrations)).apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in models if not model._meta.proxy}


def columns_of(model: type[Model]) -> dict[str, "Field[Any, Any]"]:
    return {field.attname: field for field in model._meta.concrete_fields}


def as_text(value: object) -> str:
    """Encode a value that JSON has no type for, so that its field's `to_python` reads it back."""
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    if isinstance(value, date | time):
        return value.isoformat()
    return duration_iso_string(value) if isinstance(value, timedelta) else str(value)
