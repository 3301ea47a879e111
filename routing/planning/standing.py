"""A zone's standing routes: which a cycle drives, how they are stored, and their names."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import count, product
from string import ascii_uppercase
from typing import Any, NamedTuple

import shapely
from django.contrib.auth.models import User

from common.clock import now
from common.db import id_list
from common.geo.plane import Plane
from routing.city.streets.nearby import links_lying_on
from routing.hours import read_times
from routing.models import Link, Programme, StandingRoute, StandingRoutes, Zone
from routing.models.city.days import WorkingDay
from routing.models.standing import Colour
from routing.network.steps import Step, links_sprayed, read_steps, same_way
from routing.planning.passes_a_day import passes_under, share_out

# A cycle with no routes of its own starts from another's, if they share this much of their streets.
ALIKE_SHARE = 0.8


class KnownRoute(NamedTuple):
    """A route that a driver knows. A plan stores its standing routes as a list of these."""

    name: str
    colour: int
    truck: int | None
    steps: list[Step]


def read_routes(stored: Iterable[Sequence[Any]]) -> list[KnownRoute]:
    return [KnownRoute(name, tone, truck, read_steps(steps)) for name, tone, truck, steps in stored]


def standing_for(zone: Zone, day: WorkingDay, slot: int, of: int) -> StandingRoutes:
    """Of a start time, by its number among the day's."""
    shares = share_out(passes_under(day, zone), of)
    programme = day if isinstance(day, Programme) else None
    return zone.standing.get_or_create(programme=programme, slot=shares.index(shares[slot]))[0]


def owed_by(standing: StandingRoutes) -> set[int]:
    """The links that its cycle sprays."""
    day = standing.programme or standing.zone
    cycles = max(len(read_times(day.start_times)), standing.slot + 1)
    return share_out(passes_under(day, standing.zone), cycles)[standing.slot]


def routes_of(standing: StandingRoutes) -> list[KnownRoute]:
    return read_routes(standing.routes.values_list("name", "colour", "truck", "steps"))


def routes_to_start_from(standing: StandingRoutes, owed: Collection[int]) -> list[KnownRoute]:
    """Its own, or else those of the zone's cycle that sprays most nearly the same streets."""
    if own := routes_of(standing):
        return own

    def likeness(routes: list[KnownRoute]) -> float:
        links = {link for route in routes for link in links_sprayed(route.steps)}
        return len(links.intersection(owed)) / max(len(links), len(owed), 1)

    best = max(map(routes_of, standing.zone.standing.all()), key=likeness)
    return best if likeness(best) >= ALIKE_SHARE else []


def store_routes(standing: StandingRoutes, routes: Iterable[KnownRoute], user: User | None) -> None:
    """Replace its routes. The caller holds the zone's lock."""
    rows = {row.name: row for row in standing.routes.all()}
    for name, colour, truck, steps in routes:
        row = rows.pop(name, None) or StandingRoute(standing=standing, name=name)
        row.colour, row.truck_id, row.steps = colour, truck, steps
        row.save()
    standing.routes.filter(name__in=rows).delete()
    standing.changed_at, standing.changed_by = now(), user
    standing.save(update_fields=["changed_at", "changed_by"])


def named(
    zone: Zone, routes: Iterable[KnownRoute], earlier: Sequence[KnownRoute]
) -> list[KnownRoute]:
    """Name the routes that have no name: as the truck's was called, or else by a free letter."""
    routes = list(routes)
    elsewhere = StandingRoute.objects.filter(standing__zone=zone).order_by("-pk")
    known = [*elsewhere.values_list("name", "colour", "truck"), *(each[:3] for each in earlier)]
    had = {truck: (name, colour) for name, colour, truck in known}
    for index in sorted(range(len(routes)), key=lambda n: routes[n].truck not in had):
        if routes[index].name:
            continue
        names, colours = ([route[part] for route in routes if route.name] for part in (0, 1))
        name, colour = had.get(routes[index].truck, ("", 0))
        if not name or name in names:
            name = next(letters for letters in _letters() if letters not in names)
        if not colour or colour in colours:
            colour = min(Colour.values, key=colours.count)
        routes[index] = routes[index]._replace(name=name, colour=colour)
    return sorted(routes, key=lambda route: route.name)


def _letters() -> Iterator[str]:
    for length in count(1):
        yield from map("".join, product(ascii_uppercase, repeat=length))


def same_routes(one: Iterable[KnownRoute], other: Iterable[KnownRoute]) -> bool:
    ours, theirs = ({route.truck: route.steps for route in routes} for routes in (one, other))
    return ours.keys() == theirs.keys() and all(same_way(ours[pk], theirs[pk]) for pk in ours)


def on_todays_map(routes: list[KnownRoute]) -> list[KnownRoute]:
    """Each spray of a retired link is replaced by those that now lie on it, in driving order."""
    sprayed = id_list(link for route in routes for link in links_sprayed(route.steps))
    retired = Link.objects.filter(pk__in=sprayed, retired=True).in_bulk()

    def successors(step: Step) -> list[Step]:
        if not (step.serve and (old := retired.get(step.link))):
            return [step]
        plane = Plane(old.geometry[0])
        line = plane.lines([old.geometry if step.forward else old.geometry[::-1]])[0]
        found = []
        for link in links_lying_on(old):
            ends = shapely.points(plane.metres([link.geometry[0], link.geometry[-1]]))
            start, end = shapely.line_locate_point(line, ends)
            if start < end or not link.oneway:
                found.append((start + end, Step(link.pk, bool(start < end), True)))
        return [step for _along, step in sorted(found)]

    return [
        route._replace(steps=[new for step in route.steps for new in successors(step)])
        for route in routes
    ]
