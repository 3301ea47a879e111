"""Compares what the server recorded with what the simulated trucks really did."""

import math
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.db.models import Max

from common.clock import now
from dustline.simulator.city import City
from dustline.simulator.fleet import SimulatedFleet
from routing.models import Assignment, Pass, Plan, Refill, Revision, Withdrawal

# The server may take a truck to be home while it has a few metres still to spray.
LATE = timedelta(minutes=2)


class Dust(NamedTuple):
    links: set[int]
    at: datetime


@dataclass
class Record:
    dust: list[Dust] = field(default_factory=list)
    approved: list[int] = field(default_factory=list)
    plans_stale: int = 0
    report_to_proposal: list[float] = field(default_factory=list)
    approval_to_tablet: list[float] = field(default_factory=list)
    minutes: float = 0


def summarise(
    city: City, fleet: SimulatedFleet, record: Record, cycles: list[dict[str, Any]]
) -> dict[str, Any]:
    sprays = [(pk, spray) for pk, tablet in fleet.tablets.items() for spray in tablet.truck.sprays]
    last_sprayed = {spray.link: spray.at for _truck, spray in sorted(sprays, key=lambda s: s[1].at)}
    really = Counter((truck, spray.link) for truck, spray in sprays)
    recorded = Counter(Pass.objects.filter(cycle__zone=city.zone).values_list("truck", "link"))
    respray = timedelta(minutes=city.zone.respray_minutes)
    still_dusty = [
        {
            link
            for link in dust.links
            if last_sprayed.get(link, dust.at - 2 * respray) < dust.at - respray
        }
        for dust in record.dust
    ]
    unsprayed = city.demanded - last_sprayed.keys()
    left_over = [item for cycle in cycles for item in cycle["left_over"]]
    listed = {item["link"] for item in left_over}
    return {
        "links_demanded": len(city.demanded),
        "links_sprayed": len(city.demanded) - len(unsprayed),
        "links_listed": len(listed),
        "links_unaccounted": len(unsprayed.union(*still_dusty) - listed),
        "left_over": left_over,
        "hotspots": len(record.dust),
        "hotspots_sprayed": sum(
            bool(dust.links) and not left
            for dust, left in zip(record.dust, still_dusty, strict=True)
        ),
        "plans_approved": len(record.approved),
        "plans_acknowledged": sum(map(_acknowledged, record.approved)),
        "plans_stale": record.plans_stale,
        "report_to_proposal_s": _95th_percentile(record.report_to_proposal),
        "approval_to_tablet_s": _95th_percentile(record.approval_to_tablet),
        "mistakes_made": sum(truck.mistakes_made for truck in fleet.trucks),
        "routes_started_behind": sum(tablet.started_behind for tablet in fleet.tablets.values()),
        "tanks_run_dry": sum(truck.ran_dry for truck in fleet.trucks),
        "refills_made": sum(len(truck.refills) for truck in fleet.trucks),
        "refills_recorded": Refill.objects.count(),
        "water_points_found_dry": sum(len(truck.found_dry) for truck in fleet.trucks),
        "breakdowns": sum(truck.broken_down for truck in fleet.trucks),
        "passes_true": really.total(),
        "passes_withdrawn": Withdrawal.objects.count(),
        "passes_missed": (really - recorded).total(),
        "passes_false": (recorded - really).total(),
        "cycle_minutes": round(record.minutes, 1),
        "timings": {
            "report_to_proposal_s": [round(seconds, 3) for seconds in record.report_to_proposal],
            "approval_to_tablet_s": [round(seconds, 3) for seconds in record.approval_to_tablet],
        },
    }


def summarise_day(city: City, fleet: SimulatedFleet) -> dict[str, Any]:
    """Each pass owed is made in its cycle, listed with a reason, or unaccounted for."""
    sprays = [spray for truck in fleet.trucks for spray in truck.sprays]
    owed: Counter[int] = Counter()
    listed = unaccounted = cycles = 0
    for start in city.zone.starts.select_related("cycle"):
        owed.update(start.owed)
        missing, cycle = set(start.owed), start.cycle
        explained = missing  # The board says why the cycle did not start.
        if cycle and (plan := Plan.active_in(cycle)):
            cycles, end = cycles + 1, cycle.ended_at or now()
            missing -= {spray.link for spray in sprays if cycle.starts_at <= spray.at <= end + LATE}
            explained = {item["link"] for item in (*cycle.left_over, *plan.unserved)}
        listed += len(missing & explained)
        unaccounted += len(missing - explained)
    out = Assignment.objects.filter(cycle__zone=city.zone).select_related("cycle")
    hours = (((a.finished_at or a.position_at) - a.leaves_at).total_seconds() / 3600 for a in out)
    return {
        "cycles_run": cycles,
        "passes_owed": owed.total(),
        "passes_made": (owed & Counter(spray.link for spray in sprays)).total(),
        "passes_listed": listed,
        "passes_unaccounted": unaccounted,
        "trucks_at_once": max(Counter(a.cycle_id for a in out).values(), default=0),
        "truck_hours": round(sum(max(0, each) for each in hours), 1),
        "sprayed_km": round(sum(a.sprayed for a in out) / 1000, 1),
        "empty_km": round(sum(a.driven - a.sprayed for a in out) / 1000, 1),
    }


def _acknowledged(plan_id: int) -> bool:
    """Whether every truck that got a revision of this plan acknowledged it or a later one."""
    acknowledged = Revision.objects.exclude(acknowledged_at=None).order_by().values_list("truck")
    latest = dict(acknowledged.annotate(Max("number")))
    sent = Revision.objects.filter(plan=plan_id, why=Revision.Why.APPROVED)
    return all(latest.get(truck, 0) >= n for truck, n in sent.values_list("truck", "number"))


def _95th_percentile(seconds: list[float]) -> float | None:
    return round(sorted(seconds)[math.ceil(0.95 * len(seconds)) - 1], 3) if seconds else None
