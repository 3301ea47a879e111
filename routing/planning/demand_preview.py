"""What a zone's weights and cut-off would lead to. Nothing is saved."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from fleet.models import Truck
from routing.city.zones.scoring import Scorer
from routing.city.zones.vehicles import truck_size_by_zone
from routing.models import Link, Zone
from routing.planning.fleet_size import trucks_needed

MOST_STREETS = 300


@dataclass
class Preview:
    links: list[int]
    metres: int
    litres: int
    trucks_needed: int
    trucks: int
    added: int
    dropped: int
    street_count: int
    streets: list[dict[str, Any]]  # the highest scores


def preview_scoring(zone: Zone) -> Preview:
    """By the settings on this instance, saved or not."""
    scorer, bulk = Scorer(), truck_size_by_zone()[zone.pk]
    links = list(zone.links.current().defer("geometry"))
    chosen = {link for link in links if scorer.demands(link, zone)}
    served = [
        link
        for link in links
        if link in chosen and link.reachable and not (link.no_trucks or bulk.too_big_for(link))
    ]
    litres = sum(link.length * (link.litres_per_metre or zone.litres_per_metre) for link in served)
    streets: dict[str, list[Link]] = defaultdict(list)
    for link in served:
        streets[link.name].append(link)
    rows = [_street(parts, [scorer.score(p, zone) for p in parts]) for parts in streets.values()]
    return Preview(
        links=[link.pk for link in served],
        metres=sum(link.length for link in served),
        litres=round(litres),
        trucks_needed=trucks_needed(zone, litres) if litres else 0,
        trucks=zone.trucks().filter(status=Truck.Status.IN_SERVICE).count(),
        added=sum(not link.demanded for link in chosen),
        dropped=sum(link.demanded and link not in chosen for link in links),
        street_count=len(streets.keys() - {""}),
        streets=sorted(rows, key=lambda row: (-row["score"], -row["metres"]))[:MOST_STREETS],
    )


def _street(links: list[Link], scores: list[float]) -> dict[str, Any]:
    metres = sum(link.length for link in links)
    total = sum(link.length * score for link, score in zip(links, scores, strict=True))
    return {"name": str(links[0]), "metres": metres, "score": round(total / max(metres, 1))}
