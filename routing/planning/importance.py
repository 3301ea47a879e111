"""How much each street matters, for when not all can be sprayed."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from common.db import id_list
from routing.city.zones.scoring import Scorer
from routing.models import Cycle, Link, Plan, Reason, Zone
from routing.planning.demand import reasons_in
from routing.road_classes import main_class

# A link's price is in metres of driving for each metre of it. The base makes any link worth a
# detour while water and time are left. The rest decides which, and buys the driving between them.
BASE_PRICE, PRICE_A_POINT = 4, 0.13
# Each recent cycle that left a link out adds this share of its score, so side streets get a turn.
OVERDUE_SHARE, CYCLES_REMEMBERED = 0.25, 12


@dataclass
class Street:
    """The links of one name and road class, which are priced alike so as to be sprayed whole."""

    links: list[Link]
    score: float
    reason: str = ""

    @property
    def name(self) -> str:
        return str(self.links[0])

    @property
    def link_ids(self) -> list[int]:
        return [link.pk for link in self.links]

    @property
    def km(self) -> float:
        return sum(link.length for link in self.links) / 1000

    @property
    def why(self) -> str:
        return str(Reason(self.reason).label)


def streets_of(zone: Zone, link_ids: Collection[int]) -> list[Street]:
    """The links by street, the most important first."""
    if not link_ids:
        return []
    scorer, groups = Scorer(), defaultdict(list)
    for link in Link.objects.filter(pk__in=id_list(link_ids)).defer("geometry").order_by("pk"):
        groups[link.name, main_class(link.road_class)].append(link)

    def score(links: list[Link]) -> float:
        total = sum(scorer.score(link, zone) * link.length for link in links)
        return round(total / max(1, sum(link.length for link in links)), 1)

    return _ranked(Street(links, score(links)) for links in groups.values())


def left_out(zone: Zone, listing: list[dict[str, Any]]) -> list[Street]:
    """A plan's `unserved` or a cycle's `left_over`, by street and reason.

    A street that changes class on its way is listed once, where its most important part belongs.
    """
    reasons = reasons_in(listing)
    listed: dict[tuple[str | int, str], Street] = {}
    for rank, street in enumerate(streets_of(zone, reasons)):
        for link in street.links:
            reason = reasons[link.pk]
            key = link.name or rank, reason  # Unnamed streets stay apart by class.
            listed.setdefault(key, Street([], street.score, reason)).links.append(link)
    return _ranked(listed.values())


def _ranked(streets: Iterable[Street]) -> list[Street]:
    return sorted(streets, key=lambda street: (-street.score, -street.km, street.name))


def skip_costs(cycle: Cycle, link_ids: Collection[int]) -> dict[int, int]:
    """The metres that leaving each link out counts for, by its score and how overdue it is."""
    overdue = _times_left_out(cycle)
    costs = {}
    for street in streets_of(cycle.zone, link_ids):
        for link in street.links:
            urgency = 1 + OVERDUE_SHARE * overdue[link.pk]
            price = BASE_PRICE + PRICE_A_POINT * street.score * urgency
            costs[link.pk] = round(link.length * price)
    return costs


def _times_left_out(cycle: Cycle) -> Counter[int]:
    """For each link, the cycles that have left it out since it was last sprayed."""
    ran = Cycle.objects.filter(zone=cycle.zone_id, pk__lt=cycle.pk, plans__state=Plan.State.ACTIVE)
    times: Counter[int] = Counter()
    sprayed: set[int] = set()
    for earlier in ran.only("left_over")[:CYCLES_REMEMBERED]:
        sprayed.update(earlier.passes.values_list("link", flat=True))
        times.update(reasons_in(earlier.left_over).keys() - sprayed)
    return times
