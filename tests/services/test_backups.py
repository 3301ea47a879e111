"""Backups, by the commands that an administrator types."""

import base64
import gzip
import hashlib
import json
import sqlite3
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

import pytest

from benchmarks.installation import Installation, production


def dustline(installation, *words):
    return installation.run("-m", "dustline", *map(str, words))


def tables_in(backup):
    with ZipFile(backup) as archive:
        return {
            name: [json.loads(line) for line in archive.read(name).splitlines()]
            for name in archive.namelist()
            if name.endswith(".jsonl")
        }


def photo_in(backup):
    with ZipFile(backup) as archive:
        columns = json.loads(archive.read("manifest.json"))["tables"]["inspections_photo"][
            "columns"
        ]
    [row] = tables_in(backup)["inspections_photo.jsonl"]
    photo = base64.b64decode(row[columns.index("jpeg")])
    assert photo.startswith(b"\xff\xd8")
    return {"photo": hashlib.sha256(photo).hexdigest()}


@pytest.fixture(scope="module")
def backup(tmp_path_factory):
    """Of an embedded installation, taken while a writer is in the middle of a transaction."""
    office = Installation(tmp_path_factory.mktemp("office"), {})
    made, _its_backup = office.run("-m", "tests.releases.make", str(office.home)).splitlines()
    database = office.home / "dustline.sqlite3"
    database.write_bytes(gzip.decompress(Path(made).read_bytes()))
    with closing(sqlite3.connect(database, isolation_level=None)) as writer:
        writer.executescript("PRAGMA journal_mode=WAL; BEGIN; DELETE FROM inspections_photo")
        dustline(office, "backup", office.home / "backup.zip")
    return office.home / "backup.zip"


def test_an_installation_moves_to_postgresql_and_back_with_every_row(services, backup, tmp_path):
    with production() as city:
        dustline(city, "restore", backup)
        dustline(city, "backup", tmp_path / "city.zip")
        assert tables_in(tmp_path / "city.zip") == tables_in(backup)
        assert json.loads(city.run("-m", "tests.releases.use")) == photo_in(backup)

    office = Installation(tmp_path, {})
    dustline(office, "restore", tmp_path / "city.zip")
    assert json.loads(office.run("-m", "tests.releases.use")) == photo_in(backup)


def test_a_restore_is_all_or_nothing_and_never_overwrites(backup, tmp_path):
    office, damaged = Installation(tmp_path, {}), tmp_path / "damaged.zip"
    with ZipFile(backup) as whole, ZipFile(damaged, "w") as copy:
        for name in whole.namelist():
            copy.writestr(name, b"" if name == "routing_pass.jsonl" else whole.read(name))

    with pytest.raises(RuntimeError, match=r"with 2:\ndustline: .* routing_pass has lost rows\n$"):
        dustline(office, "restore", damaged)
    dustline(office, "restore", backup)
    with pytest.raises(RuntimeError, match=r"with 2:\ndustline: The database is not empty"):
        dustline(office, "restore", backup)

    dustline(office, "backup", tmp_path / "again.zip")
    assert tables_in(tmp_path / "again.zip") == tables_in(backup)
    assert (tmp_path / "again.zip").stat().st_mode & 0o077 == 0
