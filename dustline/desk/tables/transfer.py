"""Import a table, wholly or not at all, and export one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from common.errors import BadInput, Conflict
from common.geo.coordinates import System
from common.tabular import Row, read_table
from common.tabular.headers import Names
from common.tabular.reading import check_size, read_sheets
from common.tabular.rows import Table, WhichGallon
from dustline.desk.tables.base import Effect, Outcome, TableImporter
from dustline.desk.tables.places import Depots, Places, Sensors, WaterPoints
from dustline.desk.tables.points import is_map, point_rows
from dustline.desk.tables.scores import Scores
from dustline.desk.tables.vehicles import Drivers, Trucks
from fleet.access.districts import within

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
    titles: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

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
    titles: Mapping[str, str] | None = None,
    gallon: str = "",
    layer: str = "",
) -> Summary:
    """Add and change records to match the file; none is deleted. A preview is rolled back."""
    table = KINDS[kind]
    columns, most = [*table.columns, *table.other_columns], table.most_rows
    if issubclass(table, Places) and is_map(data):
        check_size(data, filename)
        names = Names(columns, titles or {})
        rows = read_sheets([point_rows(data, layer, names)], names, most)
    else:
        rows = read_table(data, filename, columns, most_rows=most, encoding=encoding, titles=titles)
    if not rows:
        return Summary([], [])
    read = rows[0].table
    read.gallon = gallon
    try:
        with transaction.atomic():
            outcomes = _store(importer := table(rows, system), rows)
            transaction.set_rollback(preview)
    except IntegrityError:
        raise Conflict(_("Someone else has just changed this. Try again.")) from None
    return Summary(outcomes, read.ignored, read.titles, [*_notes(read), *importer.notes])


def _notes(table: Table) -> Iterator[str]:
    if table.system:
        words = _("The header says that the coordinates are %(system)s.")
        yield words % {"system": System(table.system).label}
    if table.remarks:
        rows = ", ".join(map(str, table.remarks[:MOST_PROBLEMS]))
        yield _("Left out as totals or remarks: row %(rows)s.") % {"rows": rows}


def _store(importer: TableImporter, rows: list[Row]) -> list[Outcome]:
    outcomes, problems = [], []
    for row in rows:
        try:
            outcomes.append(importer.store(row))
        except WhichGallon:
            raise
        except BadInput as problem:
            problems.append(str(problem))
        if len(problems) == MOST_PROBLEMS:
            break
    if problems:
        raise BadRows(problems)
    importer.finish()
    return outcomes


def export_table(*, kind: str, user: object = None) -> Iterator[Sequence[object]]:
    """The header and the rows, in the form that an import takes."""
    table = KINDS[kind]
    yield [column.name for column in table.columns]
    yield from map(table.exported, within(user, table.records()))
