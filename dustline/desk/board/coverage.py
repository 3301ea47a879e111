"""The state of each street in the zones' current cycles."""

from collections import Counter
from dataclasses import dataclass

from routing.models import Cycle, CycleDemand, HotspotLink, Link, Pass, Plan


@dataclass
class Coverage:
    # By link: waiting, sprayed, unserved or hotspot.
    states: dict[int, str]
    # By zone, of the fixed demand.
    demanded_metres: Counter[int]
    sprayed_metres: Counter[int]


def coverage(cycles: list[Cycle]) -> Coverage:
    """Each cycle must be its zone's latest. Of a link's states, the one set last here wins."""
    sprayed = set(Pass.objects.filter(cycle__in=cycles).values_list("link", flat=True))
    zones = [cycle.zone_id for cycle in cycles if not cycle.callout]
    demand = Link.objects.filter(zone__in=zones, demanded=True, retired=False)
    found = Coverage({}, Counter(), Counter())
    narrowed = CycleDemand.objects.filter(cycle__in=cycles).values_list("not_due", flat=True)
    not_due = {link for links in narrowed for link in links}
    for link, zone, length in demand.values_list("pk", "zone", "length"):
        if link in not_due:
            continue
        found.states[link] = "waiting"
        found.demanded_metres[zone] += length
        if link in sprayed:
            found.sprayed_metres[zone] += length

    active = Plan.objects.filter(cycle__in=cycles, state=Plan.State.ACTIVE, cycle__ended_at=None)
    for unserved in (*active.values_list("unserved", flat=True), *(c.left_over for c in cycles)):
        found.states.update((left["link"], "unserved") for left in unserved)
    found.states.update(dict.fromkeys(sprayed, "sprayed"))
    urgent = HotspotLink.objects.filter(state=HotspotLink.State.WAITING)
    found.states.update(dict.fromkeys(urgent.values_list("link", flat=True), "hotspot"))
    return found
