"""Where the city is, and the streets under every map of the desk."""

import math

from django.db.models import Count
from django.http import HttpRequest, JsonResponse
from django.utils.translation import gettext as _
from django.views.decorators.gzip import gzip_page

from routing.city.streets.features import extent_of, streets_geojson
from routing.models import Link, Zone

SIDES = ("west", "south", "east", "north")


def city_time_zone() -> str | None:
    """The time zone that most zones use."""
    kept = Zone.objects.values("time_zone").annotate(zones=Count("pk"))
    return kept.order_by("-zones", "time_zone").values_list("time_zone", flat=True).first()


@gzip_page
def streets(request: HttpRequest) -> JsonResponse:
    try:
        west, south, east, north = box = [float(request.GET.get(side, "")) for side in SIDES]
    except ValueError:
        box = [math.nan]
    if not all(map(math.isfinite, box)):
        return JsonResponse({"detail": _("Give west, south, east and north.")}, status=400)
    return JsonResponse(streets_geojson(west=west, south=south, east=east, north=north))


def extent(request: HttpRequest) -> JsonResponse:
    """The box around all streets. Its sides are null until some are imported."""
    box = extent_of(Link.objects.current())
    return JsonResponse(dict(zip(SIDES, box, strict=True)) if box else dict.fromkeys(SIDES))
