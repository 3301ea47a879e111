"""Cut a file's ways into sections at junctions, and join pieces that continue unchanged."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import cast

from common.geo.geometry import Point, distance
from routing.city.streets import limits
from routing.city.streets.source import LeftOut, Place, Source, Street, Traffic

# Shorter streets are not worth a pass. A dead end must be longer, since it takes a U-turn.
CONNECTOR_METRES, DEAD_END_METRES = 30, 50
Shape = tuple[int, int, tuple[Place, ...]]


@dataclass(slots=True, eq=False)
class Section:
    """A stretch between junctions. It becomes one link, or two if it is divided."""

    nodes: list[int]
    ways: list[int]  # those it was made from, in order
    traffic: Traffic
    street: Street
    points: tuple[Place, ...] = ()
    length: int = 0
    connector: bool = False

    @property
    def shape(self) -> Shape:
        return shape_of(self.nodes[0], self.nodes[-1], self.points)

    def turn_round(self) -> None:
        self.nodes.reverse()
        self.ways.reverse()
        self.traffic = self.traffic.reversed()

    def other_end(self, node: int) -> int:
        return self.nodes[-1] if node == self.nodes[0] else self.nodes[0]

    def leaves(self, node: int) -> bool:
        """Whether traffic may enter this section at `node`."""
        return self.traffic != (Traffic.AGAINST if node == self.nodes[0] else Traffic.ALONG)

    def reaches(self, node: int) -> bool:
        """Whether traffic may arrive at `node` along this section."""
        return self.leaves(self.other_end(node))


def shape_of(start: int, end: int, points: Sequence[Point]) -> Shape:
    """A key that is the same for a line and its reverse."""
    places = cast(tuple[Place, ...], tuple(map(tuple, points)))
    return (start, end, places) if start <= end else (end, start, places[::-1])


def build_sections(source: Source) -> list[Section]:
    fixed = _fixed_nodes(source)
    pieces = _without_duplicates(_cut(source, fixed), source)
    halves = [half for section in _joined(pieces, fixed) for half in _split_loop(section)]
    sections = _without_duplicates(halves, source, by_place=True)
    arms = Counter(node for section in sections for node in (section.nodes[0], section.nodes[-1]))
    for node, count in arms.most_common(1):
        limits.check_junction(count, source.places[node])
    for section in sections:
        if section.traffic == Traffic.AGAINST:
            section.turn_round()
        section.points = tuple(source.places[node] for node in section.nodes)
        section.length = max(1, round(sum(distance(*pair) for pair in pairwise(section.points))))
    at = sections_by_node(sections)
    for section in sections:
        section.connector = _is_scrap(section, at, source.barriers)
    return sections


def _is_scrap(section: Section, at: dict[int, list[Section]], barriers: set[int]) -> bool:
    """Whether it is short, even with the open street that it runs on into at no junction."""
    metres, seen, least = section.length, {section}, CONNECTOR_METRES
    for node in section.nodes[0], section.nodes[-1]:
        while metres < DEAD_END_METRES and len(at[node]) <= 2:
            onward = next((each for each in at[node] if each not in seen), None)
            if onward is None or node in barriers or onward.street.no_trucks:
                least = DEAD_END_METRES
                break
            if onward.street.layer < 0:
                break
            seen.add(onward)
            metres, node = metres + onward.length, onward.other_end(node)
    return metres < least


def sections_by_node(sections: Iterable[Section]) -> dict[int, list[Section]]:
    at: dict[int, list[Section]] = defaultdict(list)
    for section in sections:
        at[section.nodes[0]].append(section)
        at[section.nodes[-1]].append(section)
    return at


def _fixed_nodes(source: Source) -> set[int]:
    """Where a section must end even if no other street meets it."""
    via_ways = {way for rule in source.rules for way in rule.via_ways}
    return {
        *source.barriers,
        *source.node_limits,
        *(rule.via_node for rule in source.rules if rule.via_node is not None),
        *(way.nodes[end] for way in source.ways if way.id in via_ways for end in (0, -1)),
    }


def _cut(source: Source, fixed: set[int]) -> Iterator[Section]:
    uses = Counter(node for way in source.ways for node in way.nodes)
    for way in source.ways:
        start = 0
        for index, node in enumerate(way.nodes[1:], 1):
            if uses[node] > 1 or node in fixed or index == len(way.nodes) - 1:
                yield Section(way.nodes[start : index + 1], [way.id], way.traffic, way.street)
                start = index


def _without_duplicates(
    sections: Iterable[Section], source: Source, *, by_place: bool = False
) -> list[Section]:
    kept: dict[object, Section] = {}
    for section in sections:
        if section.nodes > section.nodes[::-1]:
            section.turn_round()
        key: object = tuple(section.nodes)
        if by_place:
            places = [source.places[node] for node in section.nodes]
            key = shape_of(section.nodes[0], section.nodes[-1], places)
        first = kept.setdefault(key, section)
        both = {first.traffic, section.traffic}
        if both == {Traffic.ALONG, Traffic.AGAINST}:
            first.traffic = Traffic.DIVIDED
        elif first is not section:
            source.left_out[LeftOut.DUPLICATE] += 1
            if len(both) > 1:
                first.traffic = Traffic.DIVIDED if Traffic.DIVIDED in both else Traffic.TWO_WAY
    return list(kept.values())


def _joined(pieces: list[Section], fixed: set[int]) -> Iterator[Section]:
    at = sections_by_node(pieces)
    used: set[Section] = set()

    def grow(section: Section, last: Section) -> None:
        while (end := section.nodes[-1]) not in fixed and len(at[end]) == 2:
            following = at[end][at[end][0] is last]
            if following in used:
                return
            if following.nodes[0] != end:
                following.turn_round()
            street = section.street.joined(following.street)
            if street is None or following.traffic != section.traffic:
                return
            section.street = street
            section.nodes += following.nodes[1:]
            section.ways += following.ways
            used.add(last := following)

    for piece in pieces:
        if piece not in used:
            used.add(piece)
            grow(piece, piece)
            piece.turn_round()
            grow(piece, piece)
            yield piece


def _split_loop(section: Section) -> list[Section]:
    """Split a loop into two halves, so that a link's end nodes always tell its direction."""
    if section.nodes[0] != section.nodes[-1]:
        return [section]
    if section.nodes > section.nodes[::-1]:
        section.turn_round()
    middle = len(section.nodes) // 2
    return [
        Section(section.nodes[: middle + 1], section.ways[:1], section.traffic, section.street),
        Section(section.nodes[middle:], section.ways[-1:], section.traffic, section.street),
    ]
