"""What an import kept, what it left out and why, and where a truck cannot go."""

from dataclasses import asdict, dataclass
from typing import Any

from django.db.models import Count, Q, Sum
from django.utils.translation import gettext as _

from routing.city.streets.source import LeftOut, Source
from routing.city.streets.storing import Stored
from routing.models import Link


@dataclass
class ImportReport:
    ways: int
    links: int
    metres: int
    one_way: int
    no_trucks: int
    turn_restrictions: int
    barriers: int
    kept: int
    added: int
    redrawn: int
    retired: int
    left_out: dict[str, int]
    unreachable: list[dict[str, Any]]
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def kept_rows(self) -> list[tuple[str, int]]:
        rows = [
            (_("Roads read"), self.ways),
            (_("Street sections"), self.links),
            (_("Kilometres"), round(self.metres / 1000)),
            (_("One-way sections"), self.one_way),
            (_("Sections closed to trucks"), self.no_trucks),
            (_("Turn restrictions"), self.turn_restrictions),
            (_("Bollards and other barriers"), self.barriers),
        ]
        if self.kept or self.retired:
            rows += [
                (_("Sections as they were before"), self.kept),
                (_("Redrawn sections, with their settings kept"), self.redrawn),
                (_("New sections"), self.added - self.redrawn),
                (_("Sections taken off the map"), self.retired),
            ]
        return rows

    def left_out_rows(self) -> list[tuple[str, int]]:
        return [(str(LeftOut(reason).label), count) for reason, count in self.left_out.items()]


def report_on(source: Source, stored: Stored, turn_restrictions: int) -> ImportReport:
    links = Link.objects.current()
    totals = links.aggregate(
        links=Count("pk"),
        metres=Sum("length"),
        one_way=Count("pk", filter=Q(oneway=True)),
        no_trucks=Count("pk", filter=Q(no_trucks=True)),
    )
    unreachable = links.filter(reachable=False, no_trucks=False).order_by("-length", "pk")
    return ImportReport(
        ways=len({way.id for way in source.ways}),
        turn_restrictions=turn_restrictions,
        barriers=len(source.barriers),
        left_out={str(reason): count for reason, count in source.left_out.most_common()},
        unreachable=[dict(link) for link in unreachable.values("id", "name", "length")],
        notes=source.notes,
        **totals,
        **asdict(stored),
    )
