"""Loads the streets in and around a zone, and keeps them until they change."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from typing import Any
from uuid import UUID

from django.db.models import Exists, Max, Min, OuterRef, Q, QuerySet

from common.clock import now
from common.db import id_list
from common.db.prepared import prepared
from common.geo.geometry import shifted
from routing.city.streets.reachability import main_network
from routing.city.streets.source import Limits
from routing.city.streets.u_turns import Ends, Turn, arms_by_node, in_mid_block, through_barriers
from routing.city.zones.vehicles import SIZE_FIELDS, TruckSize
from routing.hours import read_periods
from routing.models import Link, Tap, TurnRestriction, Zone
from routing.models.passes import BLOCKED_FOR
from routing.network.steps import Way
from routing.network.streets import STREET_FIELDS, Network, Street, Streets
from routing.network.water_points import water_points_on

# Trucks may leave the zone by this much to get round one-ways, rivers and closures.
# A wider margin is taken only if it leads back from more streets, as from an expressway.
MARGINS_M = (1500, 3000, 6000)
ZONES_KEPT = 64
LIMITS = (*Limits._fields, "no_trucks")
Places = tuple[tuple[float, float], ...]


def network_of(zone: Zone, *, usual: bool = False) -> Network:
    """The zone's streets, with the closures and water points of this moment.

    On a `usual` day no street is closed, and no water point has run dry.
    """
    rows = _stamp_and_fleet(zone.pk)
    depots = tuple(sorted({(row[1], row[2]) for row in rows if row[1] is not None}))
    network = _load(
        zone.pk,
        stamp=rows[0][0] if rows else zone.streets_stamp,
        depots=depots,
        size=TruckSize.largest(row[3:] for row in rows),
    )
    moment = now()
    shut = () if usual else _closed(moment, moment - BLOCKED_FOR)
    closed = frozenset(network.streets.keys() & shut)
    network = replace(network, zone=zone, closed=closed)
    if dead_ends := [turn for link in closed for turn in network.mid_block.get(link, ())]:
        network = replace(network, banned_turns=network.banned_turns.difference(dead_ends))
    return replace(network, water_points=water_points_on(network, depots, usual=usual))


@prepared
def _stamp_and_fleet(zone_id: int) -> QuerySet[Zone, tuple[Any, ...]]:
    depots = "depots__lon", "depots__lat"
    trucks = (f"depots__trucks__{name}" for name in SIZE_FIELDS)
    return Zone.objects.filter(pk=zone_id).values_list("streets_stamp", *depots, *trucks)


@prepared
def _closed(moment: datetime, blocked_since: datetime) -> QuerySet[Link, int]:
    # A driver may find a street blocked before a closure that is already entered for it begins.
    blocked = Tap.objects.filter(kind=Tap.Kind.BLOCKED, at__gt=blocked_since, link=OuterRef("pk"))
    begun = Q(closed_from=None) | Q(closed_from__lte=moment) | Exists(blocked)
    return Link.objects.filter(begun, closed_until__gt=moment).values_list("pk", flat=True)


@lru_cache(ZONES_KEPT)
def _load(zone_id: int, *, stamp: UUID, depots: Places, size: TruckSize) -> Network:
    links = _links_around(zone_id, depots)
    streets, places = Streets(), {}
    leaving: dict[int, list[Way]] = defaultdict(list)
    for link in links.order_by("pk").values_list(*STREET_FIELDS, *LIMITS, named=True):
        too_big = size.too_big_for(link)
        streets[link.pk] = street = Street.of(link, barred=link.no_trucks or too_big)
        places[link.from_node], places[link.to_node] = link.geometry[0], link.geometry[-1]
        for forward in () if street.barred else street.directions():
            leaving[link.from_node if forward else link.to_node].append((link.pk, forward))

    rules = TurnRestriction.objects.filter(first__in=links).values_list("links", "node", "limits")
    binding = [rule for rule in rules if rule[2] is None or size.exceeds(rule[2])]
    inside = [(path, node) for path, node, _limits in binding if streets.keys() >= set(path)]
    paths = frozenset(tuple(path) for path, _node in inside if len(path) > 2)
    banned = {(p[0], node, p[1]) for p, node in inside if len(p) == 2 and node is not None}
    mid_block = _ban_u_turns(streets, banned)
    return Network(
        zone=Zone(pk=zone_id),
        streets=streets,
        leaving=dict(leaving),
        places=places,
        banned_turns=frozenset(banned),
        mid_block=mid_block,
        banned_paths=paths,
        path_beginnings=frozenset(path[:n] for path in paths for n in range(2, len(path))),
        depot_nodes={},
        limited_nodes=frozenset(node for _path, node, limits in binding if limits),
        dry_hours={
            pk: read_periods(hours)
            for pk, hours in links.filter(stay_dry=True).values_list("pk", "dry_hours")
        },
    )


def _ban_u_turns(streets: Streets, banned: set[Turn]) -> dict[int, list[Turn]]:
    """Add to `banned`. Returns the U-turns that a closure would allow, by the link to close."""
    ends = [Ends(s.id, s.from_node, s.to_node, s.oneway, s.opposite) for s in streets.values()]
    # At the edge of what was loaded, a street only seems to end.
    loose = id_list(node for node, arms in arms_by_node(ends).items() if len(arms) == 1)
    beyond = Link.objects.current().filter(Q(from_node__in=loose) | Q(to_node__in=loose))
    ends += [Ends(*r) for r in beyond.values_list("pk", *Ends._fields[1:]) if r[0] not in streets]

    def leads_on(turn: Turn) -> bool:
        onward = streets.get(turn[2])
        return turn not in banned and (onward is None or (onward.reachable and not onward.barred))

    arms, mid_block = arms_by_node(ends), defaultdict(list)
    banned.update(through_barriers(arms))
    for turn, onward in list(in_mid_block(arms, leads_on)):
        if turn not in banned:
            banned.add(turn)
            mid_block[onward].append(turn)
    return dict(mid_block)


def _links_around(zone_id: int, depots: Places) -> QuerySet[Link]:
    # Not only the demanded links, since dust can be reported on any.
    own = Link.objects.current().filter(zone=zone_id, reachable=True)
    wanted, tried = set(own.values_list("pk", flat=True)), []
    for margin in MARGINS_M:
        links = Link.objects.current().touching(*_extent(zone_id, depots, margin))
        if not (cut_off := wanted - main_network(links)):
            return links
        tried.append((len(cut_off), links))
    return min(tried, key=lambda attempt: attempt[0])[1]


def _extent(zone_id: int, depots: Places, margin: float) -> tuple[float, float, float, float]:
    box = Link.objects.filter(zone=zone_id, retired=False).aggregate(
        w=Min("west"), s=Min("south"), e=Max("east"), n=Max("north")
    )
    corners = [] if box["w"] is None else [(box["w"], box["s"]), (box["e"], box["n"])]
    lons, lats = zip(*([*corners, *depots] or [(0, 0)]), strict=True)
    return (
        *shifted((min(lons), min(lats)), -margin, -margin),
        *shifted((max(lons), max(lats)), margin, margin),
    )
