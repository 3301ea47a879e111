"""Finds the links that an office means by a street's name, and perhaps two cross streets."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches

import numpy as np
import shapely
from django.utils.translation import gettext as _

from common.errors import BadInput
from common.geo.plane import Plane
from routing.network.streets import Network, Street

SHORT_FORMS = {
    **{"st": "street", "str": "street", "ave": "avenue", "av": "avenue", "rd": "road"},
    **{"blvd": "boulevard", "dr": "drive", "ln": "lane", "pl": "place", "sq": "square"},
    **{"ct": "court", "ter": "terrace", "hwy": "highway", "pkwy": "parkway", "mt": "mount"},
    **{"n": "north", "s": "south", "e": "east", "w": "west", "saint": "street", "r": "rua"},
    **{"ne": "northeast", "nw": "northwest", "se": "southeast", "sw": "southwest"},
}
SEPARATORS = re.compile("[,;，；、]")
# A cross street may end this far short of the street, as at one carriageway of two.
CROSSING_M = 60


def street_key(name: str) -> str:
    """The same for "SE 12th Ave." and "Southeast 12th Avenue", and with or without accents."""
    plain = unicodedata.normalize("NFKD", name).casefold().replace(".", "")
    words = re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)))
    return "".join(SHORT_FORMS.get(word, word) for word in words)


class StreetNames:
    def __init__(self, network: Network, own: Iterable[int]) -> None:
        """`own` are the links that the zone may spray. A cross street may be any."""
        self.own, self.plane = set(own), Plane(next(iter(network.places.values())))
        self.by_key: dict[str, list[Street]] = defaultdict(list)
        for street in network.streets.values():
            for name in {street.name, *street.name.split(";")} - {""}:
                self.by_key[street_key(name)].append(street)

    def parts_of(self, cell: str) -> list[str]:
        """A cell may list several streets."""
        parts = [cell] if street_key(cell) in self.by_key else SEPARATORS.split(cell)
        return [part.strip() for part in parts if part.strip()]

    def links(self, name: str, start: str = "", end: str = "") -> list[int]:
        """Raises BadInput, which says what matched nothing."""
        streets = [street for street in self._named(name) if street.id in self.own]
        if not streets:
            raise BadInput(_("The zone has no part of it that trucks spray."))
        if not (start or end):
            return [street.id for street in streets]
        if not (start and end):
            raise BadInput(_("Give both cross streets, or neither."))
        whole = self._shape(self._named(name))
        one, other = (self._crossing(whole, cross) for cross in (start, end))
        middles = self.plane.metres([street.shape.mean(axis=0) for street in streets])
        along = (middles - one) @ (other - one) / max(float(np.sum((other - one) ** 2)), 1)
        if not (between := [s.id for s, at in zip(streets, along, strict=True) if 0 < at < 1]):
            raise BadInput(_("The zone has no part of it that trucks spray."))
        return between

    def _named(self, name: str) -> list[Street]:
        if streets := self.by_key.get(key := street_key(name)):
            return streets
        words = _("No street is called “%(name)s”.") % {"name": name}
        for close in get_close_matches(key, self.by_key, n=1, cutoff=0.75):
            words += " " + _("Is “%(name)s” meant?") % {"name": self.by_key[close][0].name}
        raise BadInput(words)

    def _crossing(self, street: shapely.Geometry, name: str) -> np.ndarray:
        gap = shapely.shortest_line(street, self._shape(self._named(name)))
        if gap.length > CROSSING_M:
            raise BadInput(_("“%(name)s” does not cross it.") % {"name": name})
        return np.array(gap.coords[0])

    def _shape(self, streets: list[Street]) -> shapely.Geometry:
        return shapely.MultiLineString(list(self.plane.lines([s.shape.tolist() for s in streets])))
