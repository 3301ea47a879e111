"""Queries that run hundreds of times a second, compiled once.

For a short lookup, building its SQL costs Django several times what running it does, PostgreSQL
spends longer planning a join than answering it, and the trip there and back costs more than both.
This relies on Django's internals, so use it only where the load benchmark shows a gain.
"""

import json
import threading
from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from typing import Any, Generic, ParamSpec, TypeVar

import psycopg
from django.db import models, transaction
from django.db.backends.postgresql.base import ServerBindingCursor
from django.db.models import Expression, QuerySet

Arguments = ParamSpec("Arguments")
Row = TypeVar("Row")
FIELDS: dict[type, Any] = {
    int: models.BigIntegerField(),
    str: models.TextField(),
    datetime: models.DateTimeField(),
}
TIMES = psycopg.postgres.types["timestamptz"].oid
# Written in C, unlike Django's. Both give UTC, which is the connection's time zone.
TIME_LOADER: Any = psycopg.adapters.get_loader(TIMES, psycopg.pq.Format.TEXT)


class Prepared(Generic[Arguments, Row]):
    def __init__(self, build: Callable[Arguments, QuerySet[Any, Row]]) -> None:
        self._build: Any = build
        self._statement: _Statement | None = None

    def __call__(self, *values: Arguments.args, **_none: Arguments.kwargs) -> list[Row]:
        return self.each([values])[0]

    def first(self, *values: Arguments.args, **_none: Arguments.kwargs) -> Row | None:
        return next(iter(self.each([values])[0]), None)

    def each(self, calls: Sequence[tuple[Any, ...]]) -> list[list[Row]]:
        """The rows of several calls, which run in order and cost PostgreSQL one trip."""
        if not calls:
            return []
        if self._statement is None:
            slots = [_Slot(place, value) for place, value in enumerate(calls[0])]
            self._statement = _Statement(self._build(*slots), slots)
        return self._statement.rows(calls)


def prepared(build: Callable[Arguments, QuerySet[Any, Row]]) -> Prepared[Arguments, Row]:
    """Turn a function that builds a queryset into one that returns its rows.

    It is called once, with placeholders, so it may use its positional arguments (integers,
    strings and times) only as the values of filters.
    """
    return Prepared(build)


def insert_all(rows: Sequence[models.Model]) -> None:
    """`bulk_create(rows, ignore_conflicts=True)`."""
    sql = "INSERT INTO {table} ({names}) SELECT {values} FROM {given} ON CONFLICT DO NOTHING"
    if rows and not _write(sql, rows, _names(rows[0], ())):
        type(rows[0])._default_manager.bulk_create(rows, ignore_conflicts=True)


def save_all(rows: Sequence[models.Model], *, but: Collection[str] = ()) -> None:
    """Save locked rows of one model in one statement, `but` for the fields named."""
    sql = "UPDATE {table} t SET ({names}) = ROW({values}) FROM {given} WHERE t.{key} = given.{key}"
    if rows and not _write(sql, rows, _names(rows[0], but)):
        # An upsert, because `bulk_update` spends far longer on a CASE for each value.
        type(rows[0])._default_manager.bulk_create(
            rows, update_conflicts=True, unique_fields=["pk"], update_fields=_names(rows[0], but)
        )


def _names(row: models.Model, but: Collection[str]) -> list[str]:
    return [f.attname for f in row._meta.fields if not f.primary_key and f.name not in but]


def _write(sql: str, rows: Sequence[models.Model], names: list[str]) -> bool:
    """Only on PostgreSQL, which takes any number of rows as one parameter of a prepared query."""
    database, meta = transaction.get_connection(), rows[0]._meta
    if database.vendor != "postgresql":
        return False
    table, key = f'"{meta.db_table}"', meta.pk.attname
    given = f"json_populate_recordset(NULL::{table}, %s) given"
    columns, values = (", ".join(f'{of}"{name}"' for name in names) for of in ("", "given."))
    sql = sql.format(table=table, names=columns, values=values, given=given, key=key)
    records = [{name: getattr(row, name) for name in (*names, key)} for row in rows]
    with _preparing_cursor(database) as cursor:
        cursor.execute(sql, [json.dumps(records, default=datetime.isoformat, allow_nan=False)])
    return True


def _preparing_cursor(database: Any) -> Any:
    """Unlike Django's usual cursor, this lets PostgreSQL keep the plan."""
    if database.vendor != "postgresql":
        return database.cursor()
    database.close_if_health_check_failed()
    database.ensure_connection()
    with database.wrap_database_errors:
        cursor = ServerBindingCursor(database.connection)  # type: ignore[call-arg]
        cursor.adapters.register_loader(TIMES, TIME_LOADER)  # type: ignore[attr-defined]
        return database._prepare_cursor(cursor)


class _Slot(Expression):
    def __init__(self, place: int, example: object) -> None:
        super().__init__(next(field for kind, field in FIELDS.items() if isinstance(example, kind)))
        self.place = place

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, tuple[Any, ...]]:
        return "%s", (self,)


class _Statement:
    """Keeps the queryset's compiler, so that Django still turns rows into objects."""

    def __init__(self, queryset: Any, slots: list[_Slot]) -> None:
        database = transaction.get_connection()
        self.queryset, self._lending = queryset, threading.Lock()
        self.compiler = compiler = queryset.query.get_compiler(connection=database)
        self.sql, self.parameters = compiler.as_sql()
        converters = compiler.get_converters([column[0] for column in compiler.select])
        compiler.get_converters = lambda _columns: converters
        queryset.query.get_compiler = lambda *_database, **_options: compiler

        named = tuple(f"call.p{p.place}" if isinstance(p, _Slot) else "%s" for p in self.parameters)
        columns = "".join(f", p{s.place} {s.output_field.db_type(database)}" for s in slots)
        # OFFSET keeps the planner from merging the calls into one join, in an order of its own.
        self.sql_for_many = (
            f"SELECT call.place, found.* FROM json_to_recordset(%s) call(place int{columns}),"
            f" LATERAL (SELECT * FROM ({self.sql % named}) one OFFSET 0) found"
        )

    def rows(self, calls: Sequence[tuple[Any, ...]]) -> list[list[Any]]:
        database = transaction.get_connection()
        together = len(calls) > 1 and database.vendor == "postgresql"
        with _preparing_cursor(database) as cursor:
            if together:
                answers = self._fetch_together(cursor, calls)
            else:
                answers = [self._fetch(cursor, values) for values in calls]
        if not any(answers):
            return answers
        with self._lending:
            self.compiler.execute_sql = lambda *_kind, **_chunks: answers
            objects = iter(list(self.queryset._iterable_class(self.queryset)))
        return [[next(objects) for _row in answer] for answer in answers]

    def _fetch(self, cursor: Any, values: tuple[Any, ...]) -> list[Any]:
        parameters = [
            p.output_field.get_db_prep_value(values[p.place], cursor.db)
            if isinstance(p, _Slot)
            else p
            for p in self.parameters
        ]
        cursor.execute(self.sql, parameters)
        return cursor.fetchall()

    def _fetch_together(self, cursor: Any, calls: Sequence[tuple[Any, ...]]) -> list[list[Any]]:
        records = [
            {"place": place, **{f"p{n}": value for n, value in enumerate(values)}}
            for place, values in enumerate(calls)
        ]
        constants = [p for p in self.parameters if not isinstance(p, _Slot)]
        cursor.execute(
            self.sql_for_many, [json.dumps(records, default=datetime.isoformat), *constants]
        )
        answers: list[list[Any]] = [[] for _values in calls]
        for row in cursor.fetchall():
            answers[row[0]].append(row[1:])
        return answers
