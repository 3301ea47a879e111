"""What the printed route sheet shows."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from common.geo.geometry import Point, offset
from routing.guidance.exports import stretches
from routing.guidance.surroundings import streets_around
from routing.models import Revision

MAP_WIDTH, MAP_HEIGHT, MAP_MARGIN = 900, 520, 30
NUMBER_SPACING = 24


def sheet_context(revision: Revision, document: dict[str, Any]) -> dict[str, Any]:
    steps = document["steps"]
    time_zone = ZoneInfo(document["time_zone"])
    times = {
        key: f"{datetime.fromisoformat(document[key]).astimezone(time_zone):%Y-%m-%d %H:%M}"
        for key in ("leaves_at", "finishes_at")
    }
    lines = [
        {
            **line,
            "km": line["position"] / 1000,
            "spraying": line["step"] < len(steps)
            and (steps[line["step"]]["serve"] or "pause" in line),
        }
        for line in document["directions"]
    ]
    return {
        **times,
        "revision": revision,
        "depot": document["depot"]["name"],
        "km": sum(step["length"] for step in steps) / 1000,
        "spray_km": sum(step["length"] for step in steps if step["serve"]) / 1000,
        "lines": lines,
        "refills": document["refills"],
        "map": _map(revision, document) if steps else None,
    }


def _map(revision: Revision, document: dict[str, Any]) -> dict[str, Any]:
    points = [point for step in document["steps"] for point in step["geometry"]]
    lons, lats = zip(*points, strict=True)
    low, high = (min(lons), min(lats)), (max(lons), max(lats))
    middle = (low[0] + high[0]) / 2, (low[1] + high[1]) / 2
    width, height = (max(metres, 200) for metres in offset(low, high))
    scale = min((MAP_WIDTH - 2 * MAP_MARGIN) / width, (MAP_HEIGHT - 2 * MAP_MARGIN) / height)

    def place(point: Point) -> tuple[int, int]:
        east, north = offset(middle, point)
        return round(MAP_WIDTH / 2 + east * scale), round(MAP_HEIGHT / 2 - north * scale)

    def path(lines: list[list[Point]]) -> str:
        return "".join("M" + " ".join("{},{}".format(*place(p)) for p in line) for line in lines)

    numbers: list[tuple[int, int, int]] = []
    for number, line in enumerate(document["directions"], 1):
        x, y = place(line["location"])
        if all(max(abs(x - a), abs(y - b)) > NUMBER_SPACING for _, a, b in numbers):
            numbers.append((number, x, y))
    streets = streets_around(revision)["features"]
    return {
        "box": f"0 0 {MAP_WIDTH} {MAP_HEIGHT}",
        "streets": path([street["geometry"]["coordinates"] for street in streets]),
        "sprayed": path([line for serve, line in stretches(document) if serve]),
        "driven": path([line for serve, line in stretches(document) if not serve]),
        "numbers": numbers,
        "refills": [place(refill["location"]) for refill in document["refills"]],
    }
