"""The contents of a street file, in a form that is the same for every format."""

import string
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import pairwise
from typing import Any, NamedTuple

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

Place = tuple[float, float]  # lon, lat, to seven decimals
# Chinese keyboards type letters and digits at full width.
NARROW = {ord(letter) + 0xFEE0: letter for letter in string.ascii_letters + string.digits}


class Traffic(StrEnum):
    """How a line is driven, relative to the order of its points."""

    TWO_WAY = "two_way"
    ALONG = "along"
    AGAINST = "against"
    DIVIDED = "divided"  # both ways, with each side sprayed separately

    def reversed(self) -> "Traffic":
        return {Traffic.ALONG: Traffic.AGAINST, Traffic.AGAINST: Traffic.ALONG}.get(self, self)


class LeftOut(TextChoices):
    NOT_FOR_TRUCKS = "not_a_road", _("Paths, tracks and other ways that are not roads")
    SERVICE = "service_road", _("Driveways, car parks and other service roads")
    UNBUILT = "not_built", _("Roads that are planned or being built")
    NO_ACCESS = "no_access", _("Private roads, and roads closed to motor vehicles")
    REVERSIBLE = "reversible", _("Roads whose direction changes during the day")
    NO_NODES = "missing_nodes", _("Roads whose points are not in the file")
    SOME_NODES = "partly_missing_nodes", _("Parts of roads whose points are not in the file")
    NOT_A_LINE = "not_a_line", _("Features that are not lines")
    NO_LENGTH = "no_length", _("Lines with no length")
    DUPLICATE = "duplicate", _("Street sections drawn twice")
    RULE_ABSENT = "restriction_absent_way", _("Turn restrictions on roads not in the file")
    RULE_UNUSED = "restriction_unused_way", _("Turn restrictions on roads that were left out")
    RULE_EXEMPT = "restriction_not_for_trucks", _("Turn restrictions that do not bind trucks")
    RULE_BROKEN = "restriction_malformed", _("Turn restrictions that describe no possible turn")


class Limits(NamedTuple):
    """Tonnes and metres. The names are those of `Link`'s fields."""

    max_weight: float | None = None
    max_height: float | None = None
    max_width: float | None = None
    max_length: float | None = None

    @staticmethod
    def least(each: Iterable["Limits"]) -> "Limits":
        return Limits(
            *(min(filter(None, sizes), default=None) for sizes in zip(*each, strict=True))
        )


class Street(NamedTuple):
    """A link's description. The names are those of `Link`'s fields."""

    name: str
    road_class: str
    roundabout: bool = False
    layer: int = 0
    max_weight: float | None = None
    max_height: float | None = None
    max_width: float | None = None
    max_length: float | None = None
    no_trucks: bool = False
    max_speed: float | None = None
    width: float | None = None

    def joined(self, other: "Street") -> "Street | None":
        """One description for both, unless they differ in more than speed limit and width."""
        least: dict[str, Any] = {
            name: min(filter(None, (getattr(self, name), getattr(other, name))), default=None)
            for name in ("max_speed", "width")
        }
        return both if (both := self._replace(**least)) == other._replace(**least) else None


class Way(NamedTuple):
    id: int
    nodes: list[int]
    traffic: Traffic
    street: Street


class TurnRule(NamedTuple):
    kind: str  # OpenStreetMap's word, such as no_left_turn or only_straight_on
    from_ways: list[int]
    via_node: int | None
    via_ways: list[int]
    to_ways: list[int]


@dataclass
class Source:
    ways: list[Way] = field(default_factory=list)
    places: dict[int, Place] = field(default_factory=dict)
    rules: list[TurnRule] = field(default_factory=list)
    barriers: set[int] = field(default_factory=set)
    node_limits: dict[int, Limits] = field(default_factory=dict)
    # Those that hold in one direction only, from a node to the next.
    directed_limits: dict[tuple[int, int], Limits] = field(default_factory=dict)
    # What a driver sees and no route uses: the bearings of roads that were left out.
    side_roads: dict[Place, list[int]] = field(default_factory=lambda: defaultdict(list))
    mini_roundabouts: set[Place] = field(default_factory=set)
    hydrants: list[Place] | None = None  # None for a format that has none
    left_out: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

    def add_way(self, way: Way, by_direction: tuple[Limits, Limits]) -> None:
        self.ways.append(way)
        for nodes, limits in zip((way.nodes, way.nodes[::-1]), by_direction, strict=True):
            if any(limits):
                self.directed_limits |= dict.fromkeys(pairwise(nodes), limits)


def clean_name(text: str, limit: int = 200) -> str:
    """The text as one printable line, which any database can store."""
    if not text.isprintable():
        text = "".join(letter if letter.isprintable() else " " for letter in text)
    return " ".join(text.translate(NARROW).split())[:limit]


def name_key(name: str) -> str:
    """A key that is the same for "Mt. Auburn St" and "mt auburn st"."""
    return "".join(filter(str.isalnum, name.casefold())) or name
