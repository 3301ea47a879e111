"""What a new installation must do before its first truck rolls."""

from dataclasses import dataclass

from django.urls import reverse
from django.utils.translation import gettext as _

from fleet.models import Depot, Truck
from routing.models import Cycle, Link, Zone


@dataclass
class FirstStep:
    title: str
    about: str
    url: str
    done: bool


def first_steps() -> list[FirstStep]:
    """The set-up checklist, which is empty once a cycle has been planned."""
    if Cycle.objects.exists():
        return []
    return [
        FirstStep(
            _("Import the streets"),
            _("Upload an OpenStreetMap file, or the city's own centrelines as GeoJSON."),
            reverse("admin:routing_streetimport_add"),
            Link.objects.exists(),
        ),
        FirstStep(
            _("Place a depot"),
            _("Click the map where the trucks fill up and park."),
            reverse("admin:fleet_depot_add"),
            Depot.objects.exists(),
        ),
        FirstStep(
            _("Add the trucks"),
            _("Give each a plate, a depot and a tank size, or import them from a spreadsheet."),
            reverse("admin:fleet_truck_add"),
            Truck.objects.exists(),
        ),
        FirstStep(
            _("Draw a zone"),
            _("Outline the area to spray, and choose the depots that serve it."),
            reverse("admin:routing_zone_add"),
            Zone.objects.exists(),
        ),
        FirstStep(
            _("Plan a cycle"),
            _("Dustline proposes a route for each truck, for you to approve."),
            reverse("admin:routing_cycle_add"),
            False,
        ),
    ]
