"""Road dust level, traffic load and population density, by street name or link id."""

from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext as _

from dustline.tables.kind import Effect, Kind, Outcome
from fleet.errors import BadInput
from fleet.tabular import Column, Row
from routing.models import Score
from routing.zones.scoring import MEASURES, store_score


class Scores(Kind):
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

    @classmethod
    def records(cls) -> Iterable[Score]:
        return Score.objects.current()

    def key_of(self, record: Score) -> object:
        return record.link_id or record.street.casefold()

    def read(self, row: Row) -> dict[str, Any]:
        link_id = row.number("link_id", 1, 10**15)
        if link_id and not link_id.is_integer():
            raise row.problem(_("link_id must be a whole number."))
        values: dict[str, Any] = {name: row.number(name, 0) for name in MEASURES if name in row}
        return values | ({"link_id": int(link_id)} if link_id else {"street": row.text("street")})

    def store(self, row: Row) -> Outcome:
        values = self.read(row)
        key = self.key_of(Score(**values))
        stored = self.stored.get(key)
        self.check_agrees_with_earlier(row, key, values | {"street": ""})
        if stored:
            values = {name: getattr(stored, name) for name in MEASURES} | values
            values["street"] = stored.street
        before = self.exported(stored) if stored else []
        if (after := self.exported(Score(**values))) == before:
            return Outcome(row.line, Effect.UNCHANGED, after)
        try:
            return Outcome(row.line, Effect(store_score(**values)), after, before)
        except BadInput as refusal:
            raise row.problem(refusal) from None
