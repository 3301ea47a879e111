"""Read OpenStreetMap XML or PBF.

Roads come first and their nodes in a second pass, so a file may be in any order, may use the
negative ids of an editor, and costs memory only for its roads.
"""

from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import osmium
from django.utils.translation import gettext as _

from common.errors import BadInput
from routing.city.formats.osm import access
from routing.city.formats.osm import tags as meaning
from routing.city.formats.osm.surroundings import SEEN_AS_ROADS, Surroundings, note_side_roads
from routing.city.streets import limits
from routing.city.streets.source import LeftOut, Place, Source, TurnRule, Way

HEARTBEAT_OBJECTS = 20_000


def read_osm(path: Path, file_format: str, heartbeat: Callable[[], None]) -> Source:
    source = Source()
    try:
        around = _read_roads(source, _objects(path, file_format, heartbeat, nodes=False))
        _read_nodes(source, around, _objects(path, file_format, heartbeat, nodes=True))
        source.hydrants = _read_hydrants(path, file_format)
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise BadInput(
            _("The file is cut off, damaged or not OpenStreetMap data (%(error)s).")
            % {"error": error}
        ) from error
    source.ways = [part for way in source.ways for part in _located_parts(way, source)]
    return source


def _objects(
    path: Path, file_format: str, heartbeat: Callable[[], None], *, nodes: bool
) -> Iterator[Any]:
    kinds = osmium.osm.NODE if nodes else osmium.osm.WAY | osmium.osm.RELATION
    # Absolute, or osmium would take a name that starts with "http:" for an address.
    objects = osmium.FileProcessor(osmium.io.File(str(path.resolve()), file_format), kinds)
    for count, item in enumerate(objects):
        if count % HEARTBEAT_OBJECTS == 0:
            heartbeat()
        if count > limits.OSM_OBJECTS:
            raise BadInput(_("The file covers too much. Cut it down to your city."))
        yield item


def _read_hydrants(path: Path, file_format: str) -> list[Place]:
    nodes = osmium.FileProcessor(osmium.io.File(str(path.resolve()), file_format), osmium.osm.NODE)
    found: Any = nodes.with_filter(osmium.filter.TagFilter(("emergency", "fire_hydrant")))
    return [(node.lon, node.lat) for node in found if node.location.valid()]


def _read_roads(source: Source, objects: Iterator[Any]) -> Surroundings:
    unused: set[int] = set()
    around, points = Surroundings(), 0
    for item in objects:
        if item.is_relation():
            if item.tags.get("type", "").startswith("restriction"):
                _add_rule(source, item)
        elif "highway" in item.tags:
            tags = dict(item.tags)
            if reason := meaning.reason_to_leave_out(tags):
                source.left_out[reason] += 1
                unused.add(item.id)
                if tags["highway"] in SEEN_AS_ROADS:
                    around.add(_node_ids(source, item), tags)
                continue
            points += len(item.nodes)
            limits.check_roads(len(source.ways) + 1, points)
            way = Way(
                item.id, _node_ids(source, item), meaning.traffic_of(tags), meaning.street_of(tags)
            )
            source.add_way(way, meaning.limits_by_direction(tags))
        elif "barrier" in item.tags:
            around.add([node.ref for node in item.nodes], dict(item.tags))
    _drop_rules_without_ways(source, unused)
    return around


def _node_ids(source: Source, way: Any) -> list[int]:
    nodes = list(way.nodes)
    if nodes and nodes[0].location.valid():  # Overpass's "out geom" puts places on the way itself
        source.places.update({n.ref: (n.lon, n.lat) for n in nodes if n.location.valid()})
    return [node.ref for node in nodes]


def _add_rule(source: Source, relation: Any) -> None:
    def members(role: str, kind: str) -> list[int]:
        return [m.ref for m in relation.members if m.role == role and m.type == kind]

    kind = meaning.restriction_kind(dict(relation.tags))
    via_node = next(iter(members("via", "n")), None)
    rule = TurnRule(kind, members("from", "w"), via_node, members("via", "w"), members("to", "w"))
    if not kind.startswith(("no_", "only_")) or kind.endswith("on_red"):
        source.left_out[LeftOut.RULE_EXEMPT] += 1
    elif not (rule.from_ways and rule.to_ways and (via_node is not None or rule.via_ways)):
        source.left_out[LeftOut.RULE_BROKEN] += 1
    else:
        source.rules.append(rule)


def _drop_rules_without_ways(source: Source, unused: set[int]) -> None:
    kept = {way.id for way in source.ways}
    rules, source.rules = source.rules, []
    for rule in rules:
        missing = {*rule.from_ways, *rule.via_ways, *rule.to_ways} - kept
        if kept.issuperset(rule.via_ways) and all(
            kept.intersection(ways) for ways in (rule.from_ways, rule.to_ways)
        ):
            source.rules.append(rule)
        else:
            source.left_out[LeftOut.RULE_UNUSED if missing <= unused else LeftOut.RULE_ABSENT] += 1


def _read_nodes(source: Source, around: Surroundings, objects: Iterator[Any]) -> None:
    on_roads = {node for way in source.ways for node in way.nodes}
    arms, source.barriers = list(around.arms(on_roads)), around.walled(on_roads)
    wanted = on_roads.union(*(nodes for nodes, _is_exit in arms))
    for node in objects:
        if node.id in wanted and (location := node.location).valid():
            source.places[node.id] = (location.lon, location.lat)
            if len(node.tags) and node.id in on_roads:
                _note_node(source, node.id, dict(node.tags))
    note_side_roads(source, arms)


def _note_node(source: Source, node: int, tags: access.Tags) -> None:
    # Access on a crossing or an entrance is about the path or the door.
    if "barrier" in tags or tags.keys().isdisjoint(("highway", "railway", "entrance", "amenity")):
        if access.blocks_trucks(tags):
            source.barriers.add(node)
        elif "barrier" in tags:
            source.barriers.discard(node)  # a gate in a fence
    if any(sizes := access.limits_of(tags)):
        source.node_limits[node] = sizes
    if tags.get("highway") == "mini_roundabout":
        source.mini_roundabouts.add(source.places[node])


def _located_parts(way: Way, source: Source) -> list[Way]:
    """The stretches whose nodes are all in the file. A gap is never bridged."""
    nodes = [node for node, _repeats in groupby(way.nodes)]
    runs = [list(run) for located, run in groupby(nodes, source.places.__contains__) if located]
    parts = [way._replace(nodes=run) for run in runs if len(run) > 1]
    if not parts:
        source.left_out[LeftOut.NO_NODES if len(nodes) > 1 else LeftOut.NO_LENGTH] += 1
    elif len(parts[0].nodes) < len(nodes):
        source.left_out[LeftOut.SOME_NODES] += 1
    return parts
