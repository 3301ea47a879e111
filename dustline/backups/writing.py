import io
import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.models import BinaryField, Model
from django.utils import timezone

from common.errors import BadInput
from dustline.backups.format import MANIFEST, VERSION, as_text, columns_of, tables_after


def write_backup(*, path: Path) -> dict[str, int]:
    """Save the database as of one instant, while it is in use. Return each table's rows."""
    if path.exists():
        raise BadInput(f"{path} exists already. Give a new name.")
    if not path.parent.is_dir():
        raise BadInput(f"{path.parent} is not a folder.")
    # The temporary file is readable only by its owner, and is renamed once it is complete.
    with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".part", delete=False) as draft:
        try:
            with _snapshot(), ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                tables = _write_all(archive)
            draft.flush()
            os.fsync(draft.fileno())
        except BaseException:
            Path(draft.name).unlink()
            raise
    Path(draft.name).replace(path)
    return {name: table["rows"] for name, table in tables.items()}


@contextmanager
def _snapshot() -> Iterator[None]:
    connection.ensure_connection()
    if connection.vendor == "sqlite":
        # A transaction that only reads holds up no writer.
        connection.transaction_mode = "DEFERRED"  # type: ignore[attr-defined]
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    finally:
        connection.close()


def _write_all(archive: ZipFile) -> dict[str, Any]:
    loader = MigrationLoader(connection)
    if not (migrations := sorted(loader.applied_migrations)):
        raise BadInput("There is no installation to back up. Check DUSTLINE_HOME or DATABASE_URL.")
    if set(migrations) - loader.graph.nodes.keys():
        raise BadInput("A newer release has changed this database. Back it up with that release.")
    tables = {
        name: _write_table(archive, name, model)
        for name, model in sorted(tables_after(loader, migrations).items())
    }
    made_at = timezone.now().isoformat()
    manifest = {"format": VERSION, "made_at": made_at, "migrations": migrations, "tables": tables}
    archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    return tables


def _write_table(archive: ZipFile, name: str, model: type[Model]) -> dict[str, Any]:
    columns, count = columns_of(model), 0
    holds_files = any(isinstance(field, BinaryField) for field in columns.values())
    rows = model._base_manager.order_by("pk").values_list(*columns)
    encode = json.JSONEncoder(default=as_text, separators=(",", ":"), sort_keys=True).encode
    with io.TextIOWrapper(archive.open(f"{name}.jsonl", "w", force_zip64=True), "ascii") as file:
        for row in rows.iterator(chunk_size=10 if holds_files else 2000):
            file.write(encode(row) + "\n")
            count += 1
    return {"columns": list(columns), "rows": count}
