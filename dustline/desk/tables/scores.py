"""Road dust level, traffic load and population density, by street name or link id."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from common.tabular import Column, Row
from dustline.desk.tables.base import TableImporter
from routing.city.streets.source import name_key
from routing.city.zones.scoring import MEASURES
from routing.models import Link, Score


class Scores(TableImporter):
    model = Score
    columns = [
        Column(
            "street",
            ["street name", "road", "name", "街道", "街道名称", "道路", "道路名称", "路名"],
            False,
        ),
        Column("link_id", ["link", "路段", "路段编号", "路段ID"], required=False),
        Column(
            "dust", ["dust level", "road dust level", "扬尘", "积尘", "积尘负荷", "扬尘等级"], False
        ),
        Column("traffic", ["traffic load", "交通", "交通量", "车流量", "交通负荷"], required=False),
        Column("population", ["population density", "人口", "人口密度"], required=False),
    ]
    most_rows = 50_000

    def __init__(self, rows: list[Row], system: str) -> None:
        super().__init__(rows, system)
        links = dict(Link.objects.current().values_list("pk", "name"))
        self.link_ids = set(links)
        # A street that a newer map has dropped keeps its row, so that an export still imports.
        names = sorted(set(links.values())) + [score.street for score in self.stored.values()]
        self.streets = {name_key(name): name for name in names if name}
        self.unsaved: list[Score] = []

    @classmethod
    def records(cls) -> QuerySet[Score]:
        return Score.objects.current()

    def key_of(self, record: Score) -> object:
        return record.link_id or name_key(record.street)

    def read(self, row: Row) -> dict[str, Any]:
        values: dict[str, Any] = {
            name: row.number(name, 0, 1e15) for name in MEASURES if name in row
        }
        if all(value is None for value in values.values()):
            raise row.problem(_("Give at least one of dust, traffic and population."))
        link_id, street = row.number("link_id", 1, 1e15), row.text("street")
        if link_id in self.link_ids:
            return values | {"street": "", "link_id": int(link_id or 0)}
        if link_id:
            message = _("No street section on the map has the id %(id)s.")
            raise row.problem(message % {"id": row.text("link_id")})
        if not street:
            raise row.problem(_("Give a street name or a link id."))
        if name_key(street) not in self.streets:
            message = _("No street on the map is named “%(name)s”.")
            raise row.problem(message % {"name": street[:200]})
        return values | {"street": self.streets[name_key(street)]}

    def save(self, row: Row, record: Any, fields: list[str]) -> None:
        # Row by row, a city's scores would keep SQLite locked for longer than pings will wait.
        self.unsaved.append(record)

    def finish(self) -> None:
        Score.objects.bulk_create(
            self.unsaved, update_conflicts=True, unique_fields=["id"], update_fields=MEASURES
        )
