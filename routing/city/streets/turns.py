"""Turn a file's restrictions and barriers into runs of sections that may not be driven."""

from collections.abc import Iterator
from itertools import pairwise, permutations
from typing import NamedTuple

from common.geo.geometry import bearing
from routing.city.streets.sections import Section, sections_by_node
from routing.city.streets.source import LeftOut, Limits, Source, TurnRule

MOST_VIA_SECTIONS = 30
# Degrees to the right of straight on.
ANGLES = {"straight_on": 0, "right_turn": 90, "u_turn": 180, "left_turn": 270}
ANGLE_TOLERANCE = 60
Junctions = dict[int, list[Section]]


class Run(NamedTuple):
    sections: tuple[Section, ...]
    nodes: tuple[int, ...]  # where each meets the next
    limits: Limits | None = None  # if it is banned only to trucks that exceed them


def banned_runs(source: Source, sections: list[Section]) -> tuple[list[Run], int]:
    """The runs, and how many of the file's restrictions led to them."""
    at = sections_by_node(sections)
    by_way: dict[int, list[Section]] = {}
    for section in sections:
        for way in set(section.ways):
            by_way.setdefault(way, []).append(section)

    banned = [
        Run(pair, (node,)) for node in sorted(source.barriers) for pair in permutations(at[node], 2)
    ]
    banned += _limited(source, sections, at)
    applied = 0
    for rule in source.rules:
        runs = _as_signed(rule, list(_named_runs(rule, at, by_way)))
        if not runs:
            source.left_out[LeftOut.RULE_BROKEN] += 1
            continue
        applied += 1
        banned += _departures_from(runs, at) if rule.kind.startswith("only_") else runs
    return list(dict.fromkeys(banned)), applied


def _limited(source: Source, sections: list[Section], at: Junctions) -> Iterator[Run]:
    """A limit at a node bans passing it, and one in a direction bans every turn into that."""
    for node, limits in source.node_limits.items():
        yield from (Run(pair, (node,), limits) for pair in permutations(at[node], 2))
    for section in sections if source.directed_limits else ():
        for nodes in section.nodes, section.nodes[::-1]:
            along = filter(None, map(source.directed_limits.get, pairwise(nodes)))
            if any(limits := Limits.least(along)):
                yield from (Run((each, section), (nodes[0],), limits) for each in at[nodes[0]])


def _named_runs(rule: TurnRule, at: Junctions, by_way: dict[int, list[Section]]) -> Iterator[Run]:
    via = dict.fromkeys(section for way in rule.via_ways for section in by_way.get(way, []))
    starts = dict.fromkeys(section.nodes[end] for section in via for end in (0, -1))
    for start in starts if via or rule.via_node is None else [rule.via_node]:
        for first in at[start]:
            if _way_at(first, start) in rule.from_ways and first.reaches(start):
                yield from _continued(Run((first,), (start,)), rule, at, set(via))


def _continued(start: Run, rule: TurnRule, at: Junctions, via: set[Section]) -> Iterator[Run]:
    """Follow the via ways, visiting each junction once, to where a `to` way leaves them."""
    waiting, seen = [start], set(start.nodes)
    for run in waiting:
        node = run.nodes[-1]
        for onward in at[node]:
            if not onward.leaves(node):
                continue
            if _way_at(onward, node) in rule.to_ways and (not via or len(run.sections) > 1):
                yield Run((*run.sections, onward), run.nodes)
            end = onward.other_end(node)
            if onward in via and end not in seen and len(run.nodes) <= MOST_VIA_SECTIONS:
                seen.add(end)
                waiting.append(Run((*run.sections, onward), (*run.nodes, end)))


def _way_at(section: Section, node: int) -> int:
    return section.ways[0 if node == section.nodes[0] else -1]


def _as_signed(rule: TurnRule, runs: list[Run]) -> list[Run]:
    """Keep the turn that the sign means, where a way through the junction matches two."""
    angle = ANGLES.get(rule.kind.partition("_")[2])
    if len(runs) < 2 or angle is None:
        return runs
    off = {run: abs((_angle(run) - angle + 180) % 360 - 180) for run in runs}
    return [run for run in runs if off[run] <= max(ANGLE_TOLERANCE, min(off.values()))]


def _angle(run: Run) -> float:
    def outward(section: Section, node: int) -> float:
        return bearing(*(section.points if node == section.nodes[0] else section.points[::-1])[:2])

    return outward(run.sections[-1], run.nodes[-1]) - outward(run.sections[0], run.nodes[0]) + 180


def _departures_from(allowed: list[Run], at: Junctions) -> list[Run]:
    """Every way of starting on one of these runs and then leaving it."""
    on_course = {run.sections[:count] for run in allowed for count in range(len(run.sections) + 1)}
    return [
        Run((*run.sections[:count], other), run.nodes[:count])
        for run in allowed
        for count, node in enumerate(run.nodes, 1)
        for other in at[node]
        if other.leaves(node) and (*run.sections[:count], other) not in on_course
    ]
