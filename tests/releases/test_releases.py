"""Each release's database opens whole. If a migration reshapes data, teach this test how."""

import gzip
import hashlib
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.installation import Installation

RELEASES = sorted(Path(__file__).parent.glob("*.sqlite3.gz"))


def rows_in(path):
    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        names = database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite_%'"
        ).fetchall()
        assert not database.execute("PRAGMA foreign_key_check").fetchall()
        return {
            name: [dict(row) for row in database.execute(f'SELECT * FROM "{name}"')]
            for (name,) in names
        }


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_database_made_by_a_release_opens_whole(release, tmp_path):
    path, installation = tmp_path / "dustline.sqlite3", Installation(tmp_path, {})
    path.write_bytes(gzip.decompress(release.read_bytes()))
    before = rows_in(path)

    installation.run("-m", "dustline", "migrate")

    after = rows_in(path)
    for table, rows in before.items():
        for row in rows:
            assert any(row.items() <= kept.items() for kept in after[table]), (table, row)
    photo = hashlib.sha256(before["inspections_photo"][0]["jpeg"]).hexdigest()
    assert json.loads(installation.run("-m", "tests.releases.use")) == {"photo": photo}
