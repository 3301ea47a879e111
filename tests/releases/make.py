"""Makes this release's small database, and its backup: `python -m tests.releases.make [FOLDER]`.

Run it once for each release, and keep every file. Later releases must open them all.
"""

import gzip
import os
import sqlite3
import sys
import tempfile
import tomllib
from contextlib import closing
from pathlib import Path

from benchmarks.installation import ROOT
from dustline.startup import start_django


def make(folder):
    with tempfile.TemporaryDirectory() as home:
        for name in ("DATABASE_URL", "BROKER_URL", "REDIS_URL"):
            os.environ.pop(name, None)
        os.environ.update(
            DJANGO_SETTINGS_MODULE="dustline.settings",
            DUSTLINE_HOME=home,
            DUSTLINE_SIMULATION="1",
            DUSTLINE_SOLVER_THREADS="1",
        )
        start_django()
        from dustline.backups.writing import write_backup
        from tests.stock import stock

        stock()
        with closing(sqlite3.connect(f"{home}/dustline.sqlite3", isolation_level=None)) as database:
            database.execute("DELETE FROM fleet_simulatedclock")
            database.execute("VACUUM INTO ?", [f"{home}/whole"])
        write_backup(path=Path(home, "backup"))
        version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
        packed, backup = folder / f"{version}.sqlite3.gz", folder / f"{version}.zip"
        packed.write_bytes(gzip.compress(Path(home, "whole").read_bytes(), mtime=0))
        backup.write_bytes(Path(home, "backup").read_bytes())
        return packed, backup


if __name__ == "__main__":
    print(*make(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent), sep="\n")
