"""What desk/record-map.js draws: lines by kind, and perhaps a point or coloured routes."""

from collections.abc import Collection, Iterable
from typing import Any

from routing.models import Link
from routing.network.steps import links_sprayed, read_steps
from routing.planning.standing import KnownRoute

Line = list[list[float]]


def shapes_of(link_ids: Iterable[int]) -> dict[int, Line]:
    """Each link's points, to about 10 cm."""
    links = Link.objects.only("geometry").in_bulk(set(link_ids))
    return {
        pk: [[round(lon, 6), round(lat, 6)] for lon, lat in link.geometry]
        for pk, link in links.items()
    }


def route_drawing(stored_steps: list[Any]) -> dict[str, Any] | None:
    steps = read_steps(stored_steps)
    shapes = shapes_of(step.link for step in steps)
    lines = {
        "driven": [shapes[step.link] for step in steps if not step.serve],
        "sprayed": [shapes[step.link] for step in steps if step.serve],
    }
    return {"lines": lines} if steps else None


def routes_drawing(routes: Iterable[KnownRoute], missed: Collection[int] = ()) -> dict[str, Any]:
    """What each route sprays, in its own colour."""
    sprayed = [(route, links_sprayed(route.steps)) for route in routes]
    shapes = shapes_of([*missed, *(link for _route, links in sprayed for link in links)])
    return {
        "lines": {"unserved": [shapes[link] for link in missed]},
        "routes": [
            {"colour": route.colour, "lines": [shapes[link] for link in links]}
            for route, links in sprayed
        ],
    }
