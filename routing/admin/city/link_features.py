"""Links as the editor draws them."""

from typing import Any

from django.utils import timezone

from common.clock import now
from routing.city.zones.vehicles import TruckSize, truck_size_by_zone

EDITOR_FIELDS = (
    *("length", "zone_id", "demanded", "litres_per_metre", "opposite_id", "closed_until"),
    *("no_trucks", "max_weight", "max_height", "reachable", "edited"),
)


def describe(features: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Add to each feature the one `state` that decides its colour in the editor."""
    moment, bulks = now(), truck_size_by_zone()
    for feature in features:
        link = feature["properties"]
        until = link["closed_until"]
        closed = bool(until and until > moment)
        link["closed_until"] = f"{timezone.localtime(until):%Y-%m-%dT%H:%M}" if closed else None
        states = {
            "closed": closed,
            "no_trucks": link["no_trucks"],
            "too_big": bulks.get(link["zone_id"], TruckSize()).exceeds(
                link["max_weight"], link["max_height"]
            ),
            "unreachable": not link["reachable"],
            "sprayed": link["demanded"],
        }
        link["state"] = next((state for state, holds in states.items() if holds), "driven")
    return features
