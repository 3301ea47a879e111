"""Queries that run hundreds of times a second, compiled once and sent together.

For a short lookup, building its SQL costs Django several times what running it does, PostgreSQL
spends longer planning a join than answering it, and the trip there and back costs more than both.
"""

import threading
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import Any, Generic, ParamSpec, TypeVar

from django.db import models, transaction
from django.db.backends.postgresql.base import ServerBindingCursor
from django.db.models import Expression, Model, QuerySet
from django.db.models.expressions import RawSQL

Arguments = ParamSpec("Arguments")
Row = TypeVar("Row")
FIELDS: dict[type, Any] = {
    int: models.BigIntegerField(),
    str: models.TextField(),
    datetime: models.DateTimeField(),
}


class Prepared(Generic[Arguments, Row]):
    def __init__(self, build: Callable[Arguments, QuerySet[Any, Row]]) -> None:
        self._build: Any = build
        self._own = threading.local()

    def __call__(self, *values: Arguments.args, **_none: Arguments.kwargs) -> list[Row]:
        return self.each([values])[0]

    def first(self, *values: Arguments.args, **_none: Arguments.kwargs) -> Row | None:
        return next(iter(self.each([values])[0]), None)

    def each(self, calls: Sequence[tuple[Any, ...]]) -> list[list[Row]]:
        """The rows of several calls, which run in order and cost PostgreSQL one trip."""
        if not calls:
            return []
        own, database = self._own, transaction.get_connection()
        if getattr(own, "database", None) is not database:
            slots = [_Slot(place, value) for place, value in enumerate(calls[0])]
            own.statement = _Statement(self._build(*slots), database)
            own.database = database
        return own.statement.rows(calls)


def prepared(build: Callable[Arguments, QuerySet[Any, Row]]) -> Prepared[Arguments, Row]:
    """Turn a function that builds a queryset into one that returns its rows.

    It is called once in each thread, with placeholders, so it may use its positional arguments
    (integers, strings and times) only as the values of filters.
    """
    return Prepared(build)


def listed(numbers: Iterable[int]) -> RawSQL:
    """For `__in`: Django takes longer to bind hundreds of values than to fetch their rows."""
    return RawSQL(",".join(f"{number:d}" for number in numbers) or "NULL", [])


def save_rows(rows: Sequence[Model], *names: str) -> None:
    """`row.save()` for each, or only the named fields. Their model must do nothing on saving."""
    if not rows:
        return
    table = rows[0]._meta
    fields = [table.get_field(name) for name in names] or _all_but_key(rows[0])
    changes = ", ".join(f'"{field.column}" = %s' for field in fields)  # type: ignore[union-attr]
    sql = f'UPDATE "{table.db_table}" SET {changes} WHERE "{table.pk.column}" = %s'
    _write(sql, rows, [*fields, table.pk])


def insert_rows(rows: Sequence[Model]) -> None:
    """`bulk_create(rows, ignore_conflicts=True)`."""
    if not rows:
        return
    table, fields = rows[0]._meta.db_table, _all_but_key(rows[0])
    names, places = ", ".join(f'"{f.column}"' for f in fields), ", ".join(["%s"] * len(fields))
    sql = f'INSERT INTO "{table}" ({names}) VALUES ({places}) ON CONFLICT DO NOTHING'
    _write(sql, rows, fields)


def _all_but_key(row: Model) -> list[Any]:
    return [field for field in row._meta.concrete_fields if not field.primary_key]


def _write(sql: str, rows: Iterable[Model], fields: list[Any]) -> None:
    database = transaction.get_connection()
    values = [
        [field.get_db_prep_save(getattr(row, field.attname), database) for field in fields]
        for row in rows
    ]
    with _cursor(database) as cursor:
        if len(values) == 1:
            cursor.execute(sql, values[0])
        else:
            cursor.executemany(sql, values)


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

    def rows(self, calls: Sequence[tuple[Any, ...]]) -> list[list[Any]]:
        answers = self._fetch([self._filled_in(values) for values in calls])
        self.compiler.execute_sql = lambda *_kind, **_chunks: answers
        objects = iter(list(self.queryset._iterable_class(self.queryset)))
        return [[next(objects) for _row in answer] for answer in answers]

    def _filled_in(self, values: tuple[Any, ...]) -> list[Any]:
        return [
            p.output_field.get_db_prep_value(values[p.place], self.database)
            if isinstance(p, _Slot)
            else p
            for p in self.parameters
        ]

    def _fetch(self, calls: list[list[Any]]) -> list[list[Any]]:
        with _cursor(self.database) as cursor, self.database.wrap_database_errors:
            if len(calls) > 1 and self.database.vendor == "postgresql":
                cursor.cursor.executemany(self.sql, calls, returning=True)
                return [answer.fetchall() for answer in cursor.cursor.results()]
            return [cursor.execute(self.sql, parameters).fetchall() for parameters in calls]


def _cursor(database: Any) -> Any:
    if database.vendor != "postgresql":
        return database.cursor()
    database.close_if_health_check_failed()
    database.ensure_connection()
    # Unlike Django's usual cursor, this lets the server keep the plan.
    with database.wrap_database_errors:
        cursor = ServerBindingCursor(database.connection)  # type: ignore[call-arg]
        return database._prepare_cursor(cursor)
