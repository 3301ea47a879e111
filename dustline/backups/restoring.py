import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import psycopg
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model

from common.errors import BadInput, Conflict
from dustline.backups.format import MANIFEST, VERSION, Migration, columns_of, tables_after

# `migrate` or an idle server fills these tables, so their rows do not count as users' data.
SYSTEM_TABLES = {
    *("auth_group", "auth_group_permissions", "auth_permission", "django_content_type"),
    *("django_migrations", "fleet_pulse"),
}
DAMAGED_FILE_ERRORS = (
    BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    TypeError,
    ValueError,
    ValidationError,
)


def restore_backup(*, path: Path) -> dict[str, int]:
    """Fill an empty installation with all of a backup or none, and bring it up to this release."""
    try:
        with ZipFile(path) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            _require_empty()
            models = _make_tables(manifest)
            _fill(archive, manifest["tables"], models)
    except DAMAGED_FILE_ERRORS as error:
        raise BadInput(f"{path} is not a whole Dustline backup: {error}") from error
    except (DataError, IntegrityError, psycopg.DataError, psycopg.IntegrityError) as error:
        raise BadInput(f"{path} holds a row that this database refuses: {error}") from error
    call_command("migrate", verbosity=0, skip_checks=True)
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")
    return {name: table["rows"] for name, table in manifest["tables"].items()}


def _require_empty() -> None:
    with connection.cursor() as cursor:
        for table in sorted(set(connection.introspection.table_names(cursor)) - SYSTEM_TABLES):
            cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} LIMIT 1")
            if cursor.fetchone():
                raise Conflict(
                    f"The database is not empty: {table} has rows. "
                    "Restore into a new DUSTLINE_HOME or a new database."
                )


def _make_tables(manifest: dict[str, Any]) -> dict[str, type[Model]]:
    executor = MigrationExecutor(connection)
    graph = executor.loader.graph
    migrations: set[Migration] = {(app, name) for app, name in manifest["migrations"]}
    if manifest["format"] > VERSION or migrations - graph.nodes.keys():
        raise BadInput("A newer release made this backup. Restore it with that release.")
    if set(executor.loader.applied_migrations) - migrations:
        raise Conflict(
            "An older release made this backup. Restore it into a new DUSTLINE_HOME or a new "
            "database, before running `dustline migrate`."
        )
    executor.migrate([node for node in sorted(migrations) if _is_last(node, migrations, graph)])
    return tables_after(executor.loader, migrations)


def _is_last(node: Migration, migrations: set[Migration], graph: Any) -> bool:
    later = {child.key for child in graph.node_map[node].children if child.key[0] == node[0]}
    return not later & migrations


@transaction.atomic
def _fill(archive: ZipFile, tables: dict[str, Any], models: dict[str, type[Model]]) -> None:
    """Foreign keys are checked at commit, so the tables may come in any order."""
    quote = connection.ops.quote_name
    with connection.cursor() as cursor:
        for name, model in models.items():
            fields = [columns_of(model)[column] for column in tables[name]["columns"]]
            target = f"{quote(name)} ({', '.join(quote(str(field.column)) for field in fields)})"
            cursor.execute(f"DELETE FROM {quote(name)}")
            if connection.vendor == "postgresql":
                with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                    for row in _rows(archive, name, fields):
                        copy.write_row(row)
            else:
                insert = f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})"
                cursor.executemany(insert, _rows(archive, name, fields))  # type: ignore[arg-type]
            if model._base_manager.count() != tables[name]["rows"]:
                raise ValueError(f"{name} has lost rows")
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)


def _rows(archive: ZipFile, name: str, fields: list[Any]) -> Iterator[list[Any]]:
    database = transaction.get_connection()
    with archive.open(f"{name}.jsonl") as file:
        for line in file:
            yield [
                None if value is None else field.get_db_prep_save(field.to_python(value), database)
                for field, value in zip(fields, json.loads(line), strict=True)
            ]
