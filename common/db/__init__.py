"""Database helpers."""

from collections.abc import Collection, Iterable, Sequence
from operator import attrgetter

from django.db import connection
from django.db.models import Model
from django.db.models.expressions import RawSQL


def advisory_lock(key: int) -> None:
    """Make other transactions that ask for this key wait until the current one ends."""
    if connection.vendor == "postgresql":  # SQLite has only one writer anyway.
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [key])


def id_list(numbers: Iterable[int]) -> RawSQL:
    """For `__in`: Django takes longer to bind hundreds of values than to fetch their rows."""
    return RawSQL(",".join(f"{number:d}" for number in numbers) or "NULL", [])


def save_all(rows: Sequence[Model], *, but: Collection[str] = ()) -> None:
    """Save locked rows of one model in one statement, `but` for the fields named."""
    if rows:
        model = type(rows[0])
        fields = [f.name for f in model._meta.fields if not f.primary_key and f.name not in but]
        # An upsert, because `bulk_update` spends far longer on a CASE for each value.
        model._default_manager.bulk_create(
            rows, update_conflicts=True, unique_fields=["pk"], update_fields=fields
        )


def copy_rows(rows: Sequence[Model]) -> None:
    """Insert rows of plain values by PostgreSQL's COPY, which is far quicker than `bulk_create`."""
    table, fields = rows[0]._meta.db_table, [f for f in rows[0]._meta.fields if not f.primary_key]
    columns = ", ".join(f'"{field.column}"' for field in fields)
    values = attrgetter(*(field.attname for field in fields))
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f'COPY "{table}" ({columns}) FROM STDIN') as copy,
    ):
        for row in rows:
            copy.write_row(values(row))
