"""A cycle as it happened, for the browser to play. Times are epoch seconds."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from common import clock
from dustline.desk.proof.responses import responses_to
from fleet.models import Ping, TankLevel
from routing.models import Assignment, Cycle, Link, Plan, Refill

MOST_POINTS_PER_TRUCK = 3000
# Without this limit, a cycle that nobody ended would include every ping since it began.
LONGEST = timedelta(hours=24)


def replay_of(cycle: Cycle) -> dict[str, Any]:
    assignments = list(cycle.assignments.select_related("truck").order_by("truck__plate"))
    passes = [_visit(visit, visit.get_evidence_display()) for visit in cycle.passes.order_by("at")]
    misses = [_visit(visit, visit.get_cause_display()) for visit in cycle.misses.order_by("at")]
    start = min([cycle.starts_at, *(each.leaves_at for each in assignments)])
    end = max(start, min(cycle.ended_at or clock.now(), start + LONGEST))

    shown = {visit["link"] for visit in passes + misses}
    shown |= {step[0] for each in assignments for step in each.work}
    shown |= {item["link"] for item in cycle.left_over}
    hotspots = _hotspots(cycle, start, end)
    return {
        "start": start.timestamp(),
        "end": max([end.timestamp(), *(visit["at"] for visit in passes + misses)]),
        "time_zone": cycle.zone.time_zone,
        "links": {
            link.pk: {"name": str(link), "length": link.length, "geometry": link.geometry}
            for link in Link.objects.in_bulk(shown).values()
        },
        "trucks": [_truck(each, start, end) for each in assignments],
        "passes": passes,
        "misses": misses,
        "hotspots": hotspots,
        "plans": _plans(cycle),
        "refills": [_refill(each) for each in cycle.refills.select_related("truck", "water_point")],
    }


def _visit(visit: Any, label: str) -> dict[str, Any]:
    return {
        "link": visit.link_id,
        "truck": visit.truck_id,
        "at": visit.at.timestamp(),
        "litres": visit.litres,
        "label": label,
    }


def _refill(refill: Refill) -> dict[str, Any]:
    point = refill.water_point
    words = _("%(truck)s took on %(litres)d L: %(place)s")
    return {
        "at": refill.at.timestamp(),
        "label": words % {"truck": refill.truck, "litres": refill.litres, "place": refill},
        "water_point": point and {"name": point.name, "lat": point.lat, "lon": point.lon},
    }


def _truck(assignment: Assignment, start: datetime, end: datetime) -> dict[str, Any]:
    truck = assignment.truck
    span = (max(start, assignment.leaves_at), min(end, assignment.finished_at or end))
    pings = Ping.objects.filter(truck=truck, at__range=span).order_by("at")
    levels = TankLevel.objects.filter(truck=truck).values_list("at", "litres")
    before = levels.filter(at__lt=start).order_by("-at", "-pk")[:1]
    during = levels.filter(at__range=(start, end)).order_by("at", "pk")
    return {
        "id": truck.pk,
        "plate": truck.plate,
        "tank_litres": truck.tank_litres,
        "track": [
            [at.timestamp(), round(lon, 6), round(lat, 6)]
            for at, lon, lat in _thinned(list(pings.values_list("at", "lon", "lat")))
        ],
        "levels": [[at.timestamp(), round(litres)] for at, litres in _thinned([*before, *during])],
    }


def _thinned(rows: Sequence[Any]) -> list[Any]:
    every = math.ceil(len(rows) / MOST_POINTS_PER_TRUCK) or 1
    return [*rows[:-1:every], *rows[-1:]]


def _hotspots(cycle: Cycle, start: datetime, end: datetime) -> list[dict[str, Any]]:
    open_then = Q(received_at__lte=end) & (Q(closed_at=None) | Q(closed_at__gte=start))
    found = []
    for response in responses_to(cycle.zone.hotspots.filter(open_then)):
        hotspot = response.hotspot
        closed_at = response.sprayed_at or hotspot.closed_at
        found.append(
            {
                "name": str(hotspot),
                "lon": hotspot.lon,
                "lat": hotspot.lat,
                "at": hotspot.received_at.timestamp(),
                "closed_at": closed_at and closed_at.timestamp(),
                "result": response.result.label,
                "tone": response.tone,
            }
        )
    return found


def _plans(cycle: Cycle) -> list[dict[str, Any]]:
    plans = cycle.plans.filter(state__in=[Plan.State.ACTIVE, Plan.State.SUPERSEDED])
    return [
        {
            "at": plan.decided_at.timestamp(),
            "label": _("%(plan)s approved: %(causes)s")
            % {"plan": plan, "causes": ", ".join(plan.cause_labels())},
        }
        for plan in plans
        if plan.decided_at
    ]
