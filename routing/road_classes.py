"""Road classes, by OpenStreetMap's names, from the busiest to the quietest."""

from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

MAIN_CLASSES = {
    "motorway": _("Motorway"),
    "trunk": _("Expressway"),
    "primary": _("Main road"),
    "secondary": _("Secondary road"),
    "tertiary": _("Local through road"),
    "unclassified": _("Minor road"),
    "residential": _("Residential street"),
    "living_street": _("Shared street"),
}
RAMPS = {f"{name}_link" for name in list(MAIN_CLASSES)[:5]}
DRIVABLE = {*MAIN_CLASSES, *RAMPS}
UNKNOWN = "unclassified"
RESIDENTIAL = {"residential", "living_street"}


class Typical(NamedTuple):
    pace: float  # a truck's speed, as a share of the zone's speed on a local through road
    width: float  # metres from kerb to kerb, where the map gives none


TYPICAL = {
    "motorway": Typical(1.7, 14),
    "trunk": Typical(1.4, 14),
    "primary": Typical(1.2, 14),
    "secondary": Typical(1.1, 12),
    "tertiary": Typical(1.0, 9),
    "unclassified": Typical(0.9, 7),
    "residential": Typical(0.8, 6),
    "living_street": Typical(0.4, 5),
}
TYPICAL |= dict.fromkeys(RAMPS, Typical(1.0, 6))


def main_class(road_class: str) -> str:
    """A ramp counts as the road that it serves."""
    name = road_class.removesuffix("_link")
    return name if name in MAIN_CLASSES else UNKNOWN
