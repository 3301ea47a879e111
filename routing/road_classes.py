"""Road classes, by OpenStreetMap's names, from the busiest to the quietest."""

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


def main_class(road_class: str) -> str:
    """A ramp counts as the road that it serves."""
    name = road_class.removesuffix("_link")
    return name if name in MAIN_CLASSES else UNKNOWN
