"""What desk/record-map.js draws: lines by kind, and perhaps a point."""

from collections.abc import Iterable
from typing import Any

from routing.models import Link
from routing.network.steps import read_steps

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
