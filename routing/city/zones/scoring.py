"""Fixed demand, from road dust level, traffic load and population density (the paper's 5.4).

Each measure is taken as a share of its highest loaded value, so any unit will do. A link's own
value comes first, then its street's, then one that is typical of its road class.
"""

from collections.abc import Collection, Iterable

from django.db.models import Max
from django.utils.translation import gettext as _

from common.errors import BadInput
from routing.city.streets.changes import BATCH, changing_streets, update_links
from routing.city.streets.source import name_key
from routing.models import Link, Score, Zone
from routing.road_classes import main_class

MEASURES = ("dust", "traffic", "population")
SETTINGS = ("dust_weight", "traffic_weight", "population_weight", "score_cutoff")
TYPICAL = {
    "motorway": (0.8, 1.0, 0.1),
    "trunk": (0.9, 1.0, 0.4),
    "primary": (0.8, 0.8, 0.7),
    "secondary": (0.6, 0.6, 0.7),
    "tertiary": (0.5, 0.4, 0.6),
    "unclassified": (0.4, 0.2, 0.4),
    "residential": (0.2, 0.1, 0.7),
    "living_street": (0.1, 0.05, 0.6),
}


class Scorer:
    def __init__(self) -> None:
        scores = Score.objects.current()
        self.loaded = {score.link_id or name_key(score.street): score for score in scores}
        self.highest = scores.aggregate(**{name: Max(name) for name in MEASURES})

    def score(self, link: Link, zone: Zone) -> float:
        """From 0 to 100."""
        weights = (zone.dust_weight, zone.traffic_weight, zone.population_weight)
        total = sum(w * share for w, share in zip(weights, self._shares(link), strict=True))
        return round(100 * total / sum(weights), 1) if any(weights) else 0

    def demands(self, link: Link, zone: Zone) -> bool:
        """Whether the link is in fixed demand. A supervisor's choice overrides its score."""
        if "demanded" in link.edited:
            return link.demanded
        return sprayable(link) and self.score(link, zone) >= zone.score_cutoff

    def _shares(self, link: Link) -> Iterable[float]:
        known = [self.loaded[key] for key in (link.pk, name_key(link.name)) if key in self.loaded]
        for name, typical in zip(MEASURES, TYPICAL[main_class(link.road_class)], strict=True):
            values = [value for score in known if (value := getattr(score, name)) is not None]
            yield values[0] / (self.highest[name] or 1) if values else typical


def sprayable(link: Link) -> bool:
    """Whether scoring may put it in fixed demand: no connector, tunnel, motorway or ban."""
    barred = link.connector or link.no_trucks or link.layer < 0 or link.always_dry
    return link.reachable and not barred and main_class(link.road_class) != "motorway"


def score_links(ids: Collection[int]) -> None:
    """Set the fixed demand of these links by their zones' settings."""
    if not ids:
        return
    scorer, zones, ordered = Scorer(), Zone.objects.in_bulk(), sorted(ids)
    for start in range(0, len(ordered), BATCH):
        links = Link.objects.current().filter(pk__in=ordered[start : start + BATCH])
        demanded = {
            link.pk: link.zone_id is not None and scorer.demands(link, zones[link.zone_id])
            for link in links.defer("geometry")
        }
        update_links((pk for pk in demanded if demanded[pk]), demanded=True)
        update_links((pk for pk in demanded if not demanded[pk]), demanded=False)


def check_settings(zone: Zone) -> None:
    if not all(0 <= getattr(zone, name) <= 100 for name in SETTINGS):
        raise BadInput(_("Weights and the cut-off must be from 0 to 100."))
    if not (zone.dust_weight or zone.traffic_weight or zone.population_weight):
        raise BadInput(_("At least one weight must be above 0."))


def apply_scoring(*, zone: Zone) -> None:
    """Save the weights and cut-off on this instance, and set its fixed demand by them."""
    check_settings(zone)
    with changing_streets():
        zone.save(update_fields=SETTINGS)
        score_links(list(zone.links.current().values_list("pk", flat=True)))
