"""Writes rows of one model in one trip to the database. The model must do nothing on saving."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.db.models import Model

from fleet.prepared import as_json, preparing_cursor


def save_rows(rows: Sequence[Model], *names: str) -> None:
    """`row.save()` for each, or only the named fields."""
    if not rows:
        return
    table, key = rows[0]._meta.db_table, rows[0]._meta.pk
    fields = [field for field in _all_but_key(rows[0]) if not names or field.name in names]
    _write(
        rows,
        [*fields, key],
        together=f'UPDATE "{table}" stored SET {_each(fields, "{0} = given.{0}")}'
        f' FROM {_given(table)} WHERE stored."{key.column}" = given."{key.column}"',
        singly=f'UPDATE "{table}" SET {_each(fields, "{0} = %s")} WHERE "{key.column}" = %s',
    )


def insert_rows(rows: Sequence[Model]) -> None:
    """`bulk_create(rows, ignore_conflicts=True)`."""
    if not rows:
        return
    table, fields = rows[0]._meta.db_table, _all_but_key(rows[0])
    insert = f'INSERT INTO "{table}" ({_each(fields, "{0}")})'
    _write(
        rows,
        fields,
        together=f"{insert} SELECT {_each(fields, '{0}')} FROM {_given(table)}"
        " ON CONFLICT DO NOTHING",
        singly=f"{insert} VALUES ({_each(fields, '%s')}) ON CONFLICT DO NOTHING",
    )


def _all_but_key(row: Model) -> list[Any]:
    return [field for field in row._meta.concrete_fields if not field.primary_key]


def _each(fields: list[Any], pattern: str) -> str:
    return ", ".join(pattern.format(f'"{field.column}"') for field in fields)


def _given(table: str) -> str:
    return f'json_populate_recordset(NULL::"{table}", %s) given'


def _write(rows: Sequence[Model], fields: list[Any], *, together: str, singly: str) -> None:
    database = transaction.get_connection()
    with preparing_cursor(database) as cursor:
        if len(rows) > 1 and database.vendor == "postgresql":
            records = [{f.column: getattr(row, f.attname) for f in fields} for row in rows]
            cursor.execute(together, [as_json(records)])
            return
        values = [
            [field.get_db_prep_save(getattr(row, field.attname), database) for field in fields]
            for row in rows
        ]
        if len(values) == 1:
            cursor.execute(singly, values[0])
        else:
            cursor.executemany(singly, values)
