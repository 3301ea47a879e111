"""Shares each link's passes a day out among the day's cycles."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, time

from django.db.models.functions import Coalesce

from common.geo.geometry import metres_per_degree_east
from routing.city.zones.scoring import Scorer
from routing.models import Cycle, CycleDemand, Link, Pass, Zone
from routing.models.city.days import WorkingDay
from routing.planning.programmes import Slot
from routing.road_classes import main_class

# Each link of fixed demand, with None for one that is sprayed in every cycle.
Passes = dict[Link, int | None]
# What scoring and sharing out read of a link.
FIELDS = ("name", "road_class", "passes_a_day", "length", "west", "south", "east", "north")


def passes_under(day: WorkingDay, zone: Zone) -> Passes:
    """A link takes its own number, or else its score band's, or else its road class's."""
    bands = sorted((int(score), count) for score, count in day.passes_by_score.items())[::-1]
    scorer = Scorer() if bands else None

    def passes(link: Link) -> int | None:
        score = scorer.score(link, zone) if scorer else 0
        by_band = next((count for least, count in bands if score >= least), None)
        choices = link.passes_a_day, by_band, day.passes_by_class.get(main_class(link.road_class))
        return next((count for count in choices if count is not None), None)

    links = Link.objects.current().filter(zone=zone, demanded=True).only(*FIELDS).order_by("pk")
    return {link: passes(link) for link in links}


def share_out(passes: Passes, cycles: int) -> list[set[int]]:
    """The links that each of a day's cycles owes a pass.

    Links with the same passes are split into compact areas of equal length. Each area has its
    passes evenly spaced, and starts one cycle after the last, so the cycles come out equal.
    """
    groups = defaultdict(list)
    for link, count in passes.items():
        groups[cycles if count is None else min(count, cycles)].append(link)
    shares: list[set[int]] = [set() for _ in range(cycles)]
    for count, links in groups.items():
        for phase, area in enumerate(_areas(links, cycles // math.gcd(cycles, count))):
            for turn in range(count):
                shares[(turn * cycles // count + phase) % cycles] |= {link.pk for link in area}
    return shares


def _areas(links: Sequence[Link], count: int) -> Iterator[Sequence[Link]]:
    """Cut across the longer side, where the lengths balance, until there are `count` parts."""
    if count == 1 or not links:
        yield from [links] + [[]] * (count - 1)
        return
    east = metres_per_degree_east(links[0].south) / metres_per_degree_east(0)
    axes = [
        {link: (link.west + link.east) * east for link in links},
        {link: link.south + link.north for link in links},
    ]
    along = max(axes, key=lambda axis: max(axis.values()) - min(axis.values()))
    ordered = sorted(links, key=along.__getitem__)
    room, cut = sum(link.length for link in links) * (count // 2) / count, 0
    while cut < len(ordered) and room >= ordered[cut].length / 2:
        room -= ordered[cut].length
        cut += 1
    yield from _areas(ordered[:cut], count // 2)
    yield from _areas(ordered[cut:], count - count // 2)


def owed_at(slot: Slot, zone: Zone) -> list[int]:
    return sorted(share_out(passes_under(slot.day, zone), slot.of)[slot.number])


def set_demand(cycle: Cycle, day: WorkingDay, slot: Slot | None) -> bool:
    """Store which links the cycle leaves out, and which missed passes it may make up.

    A cycle at no start time takes every link that is still short of its passes for the day.
    False if no link has a number of passes, so that every cycle sprays them all.
    """
    zone = cycle.zone
    passes = passes_under(day, zone)
    limited = {link.pk: count for link, count in passes.items() if count is not None}
    CycleDemand.objects.filter(cycle=cycle).delete()
    if not limited:
        return False
    at = slot.at if slot else cycle.starts_at
    midnight = datetime.combine(at.astimezone(zone.tzinfo).date(), time(), zone.tzinfo)
    today = Pass.objects.alias(begun=Coalesce("cycle__scheduled_for", "cycle__starts_at"))
    made = Counter(
        today.filter(cycle__zone=zone, begun__gte=midnight).values_list("link", flat=True)
    )
    make_up: set[int] = set()
    if slot:
        earlier = zone.starts.filter(at__gte=midnight, at__lt=at).values_list("owed", flat=True)
        missed = Counter(link for owed in earlier for link in owed) - made
        spared = limited.keys() - share_out(passes, slot.of)[slot.number]
        make_up = spared & missed.keys()
    else:
        spared = {link for link, count in limited.items() if made[link] >= count}
    CycleDemand.objects.create(
        cycle=cycle, not_due=sorted(spared - make_up), make_up=sorted(make_up)
    )
    return True
