"""Each release's database and backup open whole. If a migration reshapes data, say how here."""

import gzip
import hashlib
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.installation import Installation

RELEASES = sorted(Path(__file__).parent.glob("*.sqlite3.gz"))


def read(row):
    """JSON is compared by its value, since a backup sorts its keys."""
    values = dict(row)
    for column, value in values.items():
        if isinstance(value, str) and value.startswith(("{", "[")):
            values[column] = json.loads(value)
    return values


def rows_in(path):
    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        names = database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite_%'"
        ).fetchall()
        assert not database.execute("PRAGMA foreign_key_check").fetchall()
        return {
            name: [read(row) for row in database.execute(f'SELECT * FROM "{name}"')]
            for (name,) in names
        }


def unpack(release, path):
    path.write_bytes(gzip.decompress(release.read_bytes()))
    return rows_in(path)


def assert_whole(installation, before):
    after = rows_in(installation.home / "dustline.sqlite3")
    for table, rows in before.items():
        for row in rows:
            assert any(row.items() <= kept.items() for kept in after[table]), (table, row)
    # The release answered an unknown vehicle with 404, and its Traccar servers go on doing so.
    assert [row["accepts_unknown"] for row in after["fleet_traccarserver"]] == [False]
    photo = hashlib.sha256(before["inspections_photo"][0]["jpeg"]).hexdigest()
    assert json.loads(installation.run("-m", "tests.releases.use")) == {"photo": photo}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_database_made_by_a_release_opens_whole(release, tmp_path):
    installation = Installation(tmp_path, {})
    before = unpack(release, tmp_path / "dustline.sqlite3")

    installation.run("-m", "dustline", "migrate")

    assert_whole(installation, before)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_backup_made_by_a_release_restores_whole(release, tmp_path):
    installation = Installation(tmp_path, {})
    backup = release.with_name(release.name.replace(".sqlite3.gz", ".zip"))
    before = unpack(release, tmp_path / "original.sqlite3")
    del before["django_migrations"]  # A restore runs them itself, at its own time.

    installation.run("-m", "dustline", "restore", str(backup))

    assert_whole(installation, before)
