"""What a programme would ask of a zone's fleet. It is an estimate, made without a search."""

import math
from dataclasses import dataclass
from datetime import datetime, time

from common.clock import now
from fleet.models import Truck
from routing.models import Zone
from routing.models.city.days import WorkingDay
from routing.network.streets import Network
from routing.network.zones import network_of
from routing.planning.demand import obstacle
from routing.planning.fleet_size import (
    PAPERS_TANK_LITRES,
    USUAL_EMPTY_SHARE,
    trucks_needed,
    working_seconds,
)
from routing.planning.importance import Street, streets_of
from routing.planning.passes_a_day import passes_under, share_out
from routing.planning.programmes import slots_of
from routing.planning.time_limits import curfew_after, longest_cycle


@dataclass
class CyclePreview:
    starts: time
    km: float
    trucks_needed: int
    truck_hours: float
    uncovered_km: float


@dataclass
class ProgrammePreview:
    zone: Zone
    trucks: int  # in service
    cycles: list[CyclePreview]
    uncovered: list[Street]  # in at least one cycle
    # Of the streets that are set more passes than the day has cycles.
    too_few_cycles_km: float

    @property
    def trucks_needed(self) -> int:
        return max((cycle.trucks_needed for cycle in self.cycles), default=0)

    @property
    def truck_hours(self) -> float:
        return round(sum(cycle.truck_hours for cycle in self.cycles), 1)

    @property
    def uncovered_km(self) -> float:
        return round(sum(cycle.uncovered_km for cycle in self.cycles), 1)


def preview_programme(zone: Zone, day: WorkingDay) -> ProgrammePreview:
    network, passes = network_of(zone), passes_under(day, zone)
    in_service = zone.trucks().filter(status=Truck.Status.IN_SERVICE)
    tanks = list(in_service.values_list("tank_litres", flat=True))
    slots = slots_of(day, zone, now().astimezone(zone.tzinfo).date())
    least_first = [
        pk
        for street in streets_of(zone, [link.pk for link in passes])[::-1]
        for pk in street.link_ids
    ]
    cycles, uncovered = [], set()
    for slot, owed in zip(slots, share_out(passes, len(slots)) if slots else [], strict=True):
        links = [link for link in least_first if link in owed and not obstacle(network, link)]
        following = slots[slot.number + 1].at if slot.number + 1 < slot.of else None
        needed, seconds, share = _needs(network, links, tanks, slot.at, following)
        left = _first_share(network, links, 1 - share)
        uncovered |= set(left)
        km, left_km = (
            sum(network.streets[pk].length for pk in ids) / 1000 for ids in (links, left)
        )
        cycles.append(
            CyclePreview(
                slot.at.astimezone(zone.tzinfo).time(),
                round(km, 1),
                needed,
                round(seconds / 3600, 1),
                round(left_km, 1),
            )
        )
    short = sum(
        link.length for link, count in passes.items() if slots and (count or 0) > len(slots)
    )
    return ProgrammePreview(
        zone, len(tanks), cycles, streets_of(zone, uncovered), round(short / 1000, 1)
    )


def _needs(
    network: Network,
    links: list[int],
    tanks: list[int],
    start: datetime,
    following: datetime | None,
) -> tuple[int, float, float]:
    """The trucks and truck-seconds that a cycle takes, and the share that the fleet can do."""
    zone, tank = network.zone, max(tanks, default=PAPERS_TANK_LITRES)
    if not links:
        return 0, 0, 1
    if not network.water_points:
        litres = sum(map(network.water, links))
        seconds = working_seconds(network, links, tank, USUAL_EMPTY_SHARE)
        return trucks_needed(zone, litres), seconds, min(1, sum(tanks) * zone.usable_share / litres)
    end = start + longest_cycle(zone, following - start if following else None)
    allowed = (min(end, curfew_after(zone, start) or end) - start).total_seconds()
    # More trucks bring more full tanks, so fewer than this first count may do.
    needed = math.ceil(working_seconds(network, links, tank, USUAL_EMPTY_SHARE) / allowed)
    while (
        needed > 1
        and working_seconds(network, links, tank, USUAL_EMPTY_SHARE, needed - 1)
        <= (needed - 1) * allowed
    ):
        needed -= 1
    seconds = working_seconds(network, links, tank, USUAL_EMPTY_SHARE, needed)
    return needed, seconds, min(1, len(tanks) * allowed / seconds)


def _first_share(network: Network, links: list[int], share: float) -> list[int]:
    """The first of the links, that make up this share of their water."""
    missing, taken = share * sum(map(network.water, links)), []
    for link in links:
        if missing <= 1e-6:
            break
        taken.append(link)
        missing -= network.water(link)
    return taken
