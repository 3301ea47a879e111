"""Fixed demand, from road dust level, traffic load and population density (the paper's 5.4).

Each measure is taken as a share of its highest loaded value, so any unit will do. A link's own
value comes first, then its street's, then one that is typical of its road class.
"""

import math
from collections.abc import Collection, Iterable
from typing import Literal

from django.db.models import Max
from django.utils.translation import gettext as _

from fleet.errors import BadInput
from routing.models import Link, Score, Zone
from routing.streets.bulk import BATCH, update_links
from routing.streets.changes import changing_streets
from routing.streets.classes import main_class
from routing.streets.source import clean_name, name_key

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
        """A supervisor's own choice for a link stands, whatever its score."""
        if "demanded" in link.edited:
            return link.demanded
        return sprayable(link) and self.score(link, zone) >= zone.score_cutoff

    def _shares(self, link: Link) -> Iterable[float]:
        known = [self.loaded[key] for key in (link.pk, name_key(link.name)) if key in self.loaded]
        for name, typical in zip(MEASURES, TYPICAL[main_class(link.road_class)], strict=True):
            values = [value for score in known if (value := getattr(score, name)) is not None]
            yield values[0] / (self.highest[name] or 1) if values else typical


def sprayable(link: Link) -> bool:
    """Whether scoring may put it in fixed demand: no connector, tunnel or motorway."""
    barred = link.connector or link.no_trucks or link.layer < 0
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


def store_score(
    *,
    street: str = "",
    link_id: int | None = None,
    dust: float | None = None,
    traffic: float | None = None,
    population: float | None = None,
) -> Literal["added", "changed", "unchanged"]:
    """Keep the measures of a link, or else of a street. Demand changes when scoring is applied."""
    values = {"dust": dust, "traffic": traffic, "population": population}
    given = [value for value in values.values() if value is not None]
    if not given:
        raise BadInput(_("Give at least one of dust, traffic and population."))
    if not all(math.isfinite(value) and value >= 0 for value in given):
        raise BadInput(_("Dust, traffic and population must be numbers from 0 up."))
    if link_id is None:
        score, added = Score.objects.get_or_create(values, street=_as_mapped(street), link=None)
    elif 0 < link_id < 2**63 and Link.objects.current().filter(pk=link_id).exists():
        score, added = Score.objects.get_or_create(values, link_id=link_id)
    else:
        raise BadInput(_("No street section on the map has the id %(id)s.") % {"id": link_id})
    if added:
        return "added"
    if all(getattr(score, name) == value for name, value in values.items()):
        return "unchanged"
    Score.objects.filter(pk=score.pk).update(**values)
    return "changed"


def _as_mapped(street: str) -> str:
    if not (name := clean_name(street)):
        raise BadInput(_("Give a street name or a link id."))
    names = Link.objects.current().values_list("name", flat=True)
    # A street that a newer map has dropped keeps its row, so an export still imports.
    if names.filter(name=name).exists() or Score.objects.filter(street=name).exists():
        return name
    for mapped in names.distinct().order_by("name"):
        if name_key(mapped) == name_key(name):
            return mapped
    raise BadInput(_("No street on the map is named “%(name)s”.") % {"name": name})
