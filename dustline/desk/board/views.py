"""The board's page, which is a set-up checklist until the city has a zone."""

from dataclasses import dataclass

from django.contrib import admin
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.gzip import gzip_page

from fleet.access.districts import within
from fleet.access.roles import reader_of
from fleet.models import Depot, Truck
from routing.admin.drawings import shapes_of
from routing.models import Cycle, Link, Zone

MOST_SHAPES = 1000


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
            _("Upload an OpenStreetMap file, or the city's own centrelines as a GIS file."),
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


def page(request: HttpRequest) -> HttpResponse:
    user = reader_of(request)
    context = admin.site.each_context(request)
    steps = first_steps() if context["sets_up_city"] else []
    context["next_step"] = next((step for step in steps if not step.done), None)
    # Once only the last step, planning, is left, there is enough to show the board.
    if not all(step.done for step in steps[:-1]):
        context.update(title=_("Set up your city"), steps=steps)
        return render(request, "desk/first_steps.html", context)
    city = {
        "boundaries": dict(within(user, Zone.objects.all()).values_list("pk", "boundary")),
        "depots": list(within(user, Depot.objects.all()).values("name", "lat", "lon")),
    }
    return render(request, "desk/board.html", {**context, "title": _("Live board"), "city": city})


@gzip_page
def shapes(request: HttpRequest) -> JsonResponse:
    """Links never change shape, so the board asks for each one once."""
    reader_of(request)
    ids = request.GET.get("ids", "").split(",")
    if len(ids) > MOST_SHAPES or not all(pk.isdecimal() and len(pk) <= 18 for pk in ids):
        detail = _("Give up to %(most)d link ids, with commas between.") % {"most": MOST_SHAPES}
        return JsonResponse({"detail": detail}, status=400)
    return JsonResponse(shapes_of(map(int, ids)))
