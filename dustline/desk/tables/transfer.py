"""Import a table, wholly or not at all, and export one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from common.errors import BadInput, Conflict
from common.geo.coordinates import System
from common.tabular import Row, read_table
from dustline.desk.tables.base import Effect, Outcome, TableImporter
from dustline.desk.tables.places import Depots, Sensors, WaterPoints
from dustline.desk.tables.scores import Scores
from dustline.desk.tables.vehicles import Drivers, Trucks

KINDS: dict[str, type[TableImporter]] = {
    "depots": Depots,
    "water-points": WaterPoints,
    "trucks": Trucks,
    "drivers": Drivers,
    "sensors": Sensors,
    "scores": Scores,
}
MOST_PROBLEMS = 20


class BadRows(BadInput):
    def __init__(self, problems: list[str]) -> None:
        super().__init__(f"{problems[0]} {_('Nothing was imported.')}")
        self.problems = problems


@dataclass
class Summary:
    outcomes: list[Outcome]
    ignored: list[str]  # columns

    @property
    def counts(self) -> dict[str, int]:
        return {e.value: sum(outcome.effect == e for outcome in self.outcomes) for e in Effect}

    def __str__(self) -> str:
        return _("%(added)d added, %(changed)d changed, %(unchanged)d unchanged.") % self.counts


def import_table(
    *,
    kind: str,
    data: bytes,
    filename: str,
    system: str = System.WGS84,
    encoding: str = "",
    preview: bool = False,
) -> Summary:
    """Add and change records to match the file; none is deleted. A preview is rolled back."""
    table = KINDS[kind]
    rows = read_table(data, filename, table.columns, most_rows=table.most_rows, encoding=encoding)
    try:
        with transaction.atomic():
            outcomes = _store(table(rows, system), rows)
            transaction.set_rollback(preview)
    except IntegrityError:
        raise Conflict(_("Someone else has just changed this. Try again.")) from None
    return Summary(outcomes, rows[0].table.ignored if rows else [])


def _store(importer: TableImporter, rows: list[Row]) -> list[Outcome]:
    outcomes, problems = [], []
    for row in rows:
        try:
            outcomes.append(importer.store(row))
        except BadInput as problem:
            problems.append(str(problem))
        if len(problems) == MOST_PROBLEMS:
            break
    if problems:
        raise BadRows(problems)
    importer.finish()
    return outcomes


def export_table(*, kind: str) -> Iterator[Sequence[object]]:
    """The header and the rows, in the form that an import takes."""
    table = KINDS[kind]
    yield [column.name for column in table.columns]
    yield from map(table.exported, table.records())
