"""Queries that run hundreds of times a second, compiled once.

For a short lookup, building its SQL costs Django several times what running it does, and
PostgreSQL spends longer planning a join than answering it.
"""

import threading
from collections.abc import Callable
from datetime import datetime
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from django.db import models, transaction
from django.db.backends.postgresql.base import ServerBindingCursor
from django.db.models import Expression, Model, QuerySet

Arguments = ParamSpec("Arguments")
Row = TypeVar("Row")
FIELDS: dict[type, Any] = {
    int: models.BigIntegerField(),
    str: models.TextField(),
    datetime: models.DateTimeField(),
}


def prepared(build: Callable[Arguments, QuerySet[Any, Row]]) -> Callable[Arguments, list[Row]]:
    """Turn a function that builds a queryset into one that returns its rows.

    It is called once in each thread, with placeholders, so it may use its positional arguments
    (integers, strings and times) only as the values of filters.
    """
    own = threading.local()

    @wraps(build)
    def run(*values: Any, **_none: Any) -> list[Row]:
        database = transaction.get_connection()
        if getattr(own, "database", None) is not database:
            slots: Any = [_Slot(place, value) for place, value in enumerate(values)]
            own.statement = _Statement(build(*slots, **_none), database)
            own.database = database
        return own.statement.rows(values)

    return run


def update_row(model: type[Model], pk: int, **values: Any) -> None:
    """`model.objects.filter(pk=pk).update(**values)`, for plain values."""
    database, table = transaction.get_connection(), model._meta
    fields: list[Any] = [table.get_field(name) for name in values]
    changes = ", ".join(f'"{field.column}" = %s' for field in fields)
    parameters = [
        field.get_db_prep_save(value, database)
        for field, value in zip(fields, values.values(), strict=True)
    ]
    with _cursor(database) as cursor:
        sql = f'UPDATE "{table.db_table}" SET {changes} WHERE "{table.pk.column}" = %s'
        cursor.execute(sql, [*parameters, pk])


def save_row(row: Model) -> None:
    """`row.save()`, for a row that exists and whose model does nothing of its own on saving."""
    names = [field.attname for field in row._meta.concrete_fields if not field.primary_key]
    update_row(type(row), row.pk, **{name: getattr(row, name) for name in names})


def insert_row(row: Model) -> None:
    """`bulk_create([row], ignore_conflicts=True)`."""
    database, table = transaction.get_connection(), row._meta
    fields = [field for field in table.concrete_fields if not field.primary_key]
    names, places = ", ".join(f'"{f.column}"' for f in fields), ", ".join(["%s"] * len(fields))
    with _cursor(database) as cursor:
        cursor.execute(
            f'INSERT INTO "{table.db_table}" ({names}) VALUES ({places}) ON CONFLICT DO NOTHING',
            [field.get_db_prep_save(getattr(row, field.attname), database) for field in fields],
        )


class _Slot(Expression):
    def __init__(self, place: int, example: object) -> None:
        super().__init__(next(field for kind, field in FIELDS.items() if isinstance(example, kind)))
        self.place = place

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, tuple[Any, ...]]:
        return "%s", (self,)


class _Statement:
    """Keeps the queryset's compiler, so that Django still turns rows into objects."""

    def __init__(self, queryset: Any, database: Any) -> None:
        self.queryset, self.database = queryset, database
        self.compiler = compiler = queryset.query.get_compiler(connection=database)
        self.sql, self.parameters = compiler.as_sql()
        converters = compiler.get_converters([column[0] for column in compiler.select])
        compiler.get_converters = lambda _columns: converters
        queryset.query.get_compiler = lambda *_database, **_options: compiler

    def rows(self, values: tuple[Any, ...]) -> list[Any]:
        parameters = [
            p.output_field.get_db_prep_value(values[p.place], self.database)
            if isinstance(p, _Slot)
            else p
            for p in self.parameters
        ]
        with _cursor(self.database) as cursor:
            cursor.execute(self.sql, parameters)
            fetched = cursor.fetchall()
        self.compiler.execute_sql = lambda *_kind, **_chunks: [fetched]
        return list(self.queryset._iterable_class(self.queryset))


def _cursor(database: Any) -> Any:
    if database.vendor != "postgresql":
        return database.cursor()
    database.close_if_health_check_failed()
    database.ensure_connection()
    # Unlike Django's usual cursor, this lets the server keep the plan.
    with database.wrap_database_errors:
        cursor = ServerBindingCursor(database.connection)  # type: ignore[call-arg]
        return database._prepare_cursor(cursor)
