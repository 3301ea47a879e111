"""What the printed route sheet shows. Each tankful has its own map and directions."""

from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

from routing.guidance.exports import is_wet
from routing.guidance.sheet_map import draw_map
from routing.guidance.surroundings import streets_around
from routing.models import Revision

Json = dict[str, Any]


def sheet_of_revision(revision: Revision, document: Json) -> Json:
    steps = document["steps"]
    time_zone = ZoneInfo(document["time_zone"])
    times = {
        key: f"{datetime.fromisoformat(document[key]).astimezone(time_zone):%Y-%m-%d %H:%M}"
        for key in ("leaves_at", "finishes_at")
    }
    return {
        **times,
        **_kilometres(steps),
        "revision": revision,
        "name": document["name"],
        "drivers": [driver.name for driver in revision.truck.drivers.all()],
        "depot": document["depot"]["name"],
        "refills": document["refills"],
        "tankfuls": list(_tankfuls(document, streets_around(revision)["features"])),
    }


def _kilometres(steps: list[Json]) -> Json:
    return {
        "km": sum(step["length"] for step in steps) / 1000,
        "spray_km": sum(step["length"] for step in steps if step["serve"]) / 1000,
    }


def _tankfuls(document: Json, streets: list[Json]) -> Iterator[Json]:
    """Each ends with the direction to refill, or to arrive."""
    steps, lines = document["steps"], _lines(document)
    if not steps:
        return
    stops = [{**document["depot"], "step": -1}, *document["refills"]]
    stops.append({**document["depot"], "step": len(steps) - 1})
    cuts = [0, *(line["number"] for line in lines if line["type"] == "refill"), len(lines)]
    for (start, end), (first, last) in zip(pairwise(stops), pairwise(cuts), strict=True):
        # The truck fills in mid-step, so both maps show that step.
        drawn = steps[max(start["step"], 0) : end["step"] + 1]
        yield {
            **_kilometres(steps[start["step"] + 1 : end["step"] + 1]),
            "start": start["name"],
            "end": end["name"],
            "lines": lines[first:last],
            "map": draw_map(
                drawn,
                lines[first:last],
                streets,
                refills=[stop["location"] for stop in (start, end) if "litres" in stop],
                keeps_left=document["driving_side"] == "left",
            ),
        }


def _lines(document: Json) -> list[Json]:
    steps = document["steps"]
    return [
        {
            **line,
            "number": number,
            "km": line["position"] / 1000,
            "spraying": line["step"] < len(steps)
            and (is_wet(steps[line["step"]]) or "pause" in line),
        }
        for number, line in enumerate(document["directions"], 1)
    ]
