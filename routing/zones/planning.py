from collections.abc import Iterable

from fleet.errors import Refused
from routing.models import Plan, Zone
from routing.planning.cycles import plan_cycle


def plan_zones(*, zones: Iterable[Zone]) -> tuple[list[Plan], dict[str, str]]:
    """Queue a cycle for each. One that cannot be planned is named, with why, and stops no other."""
    plans, refusals = [], {}
    for zone in zones:
        try:
            plans.append(plan_cycle(zone=zone))
        except Refused as refusal:
            refusals[zone.name] = str(refusal)
    return plans, refusals
