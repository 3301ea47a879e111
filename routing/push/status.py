"""What a tablet is told about its truck, apart from the route."""

from typing import Any

from fleet.clock import now, speed
from fleet.messaging import announce, truck_group
from fleet.models import Truck
from routing.models import Assignment


def status_of(truck: Truck, assignment: Assignment | None) -> dict[str, Any]:
    state = getattr(truck, "state", None)
    return {
        "truck": {"id": truck.pk, "plate": truck.plate, "tank_litres": truck.tank_litres},
        "now": now().isoformat(),
        "speed": speed(),
        "litres": round(assignment.litres if assignment else truck.current_litres(), 1),
        "lat": state and state.lat,
        "lon": state and state.lon,
        "heading": state and state.heading,
        "revision": assignment and assignment.followed.number,
        "position": assignment.position if assignment else 0,
        "matched_until": assignment and assignment.matched_until.isoformat(),
        "share_done": assignment.share_done if assignment else 0,
        "finishes_at": assignment and assignment.finishes_at.isoformat(),
        "off_route": bool(assignment and assignment.off_route_since),
    }


def announce_status(assignment: Assignment) -> None:
    status = status_of(assignment.truck, assignment)
    announce(truck_group(assignment.truck_id), {"type": "truck.moved", "status": status})
