"""A revision in each of its forms, for the desk and for its own truck's tablet."""

from typing import Any

from django.contrib.admin.views.decorators import staff_member_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.utils.decorators import method_decorator
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.views.decorators.cache import never_cache
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from common.gis.writing import CONTENT_TYPES, from_geojson
from common.pwa import View, in_asked_language
from fleet.access.districts import Row, within
from fleet.access.roles import reader_of
from fleet.access.views import TabletView
from routing.guidance.document import route_document
from routing.guidance.exports import to_geojson, to_gpx
from routing.guidance.sheet import sheet_of_revision
from routing.guidance.surroundings import streets_around
from routing.models import Cycle, Revision


def desk_download(view: View) -> View:
    return require_safe(never_cache(staff_member_required(in_asked_language(view))))


@desk_download
def for_supervisor(request: HttpRequest, pk: int, form: str) -> HttpResponse:
    return _answer(request, _readable(request, Revision, pk), form)


@desk_download
def cycle_sheets(request: HttpRequest, pk: int) -> HttpResponse:
    """The latest route of each truck in the cycle."""
    cycle = _readable(request, Cycle, pk)
    revisions = [each.sent for each in cycle.assignments.order_by("truck__plate")]
    sheets = [sheet_of_revision(each, route_document(each)) for each in revisions]
    return _print(request, sheets, title=str(cycle))


@extend_schema(exclude=True)  # It serves the tablet app alone, and may change with it.
@method_decorator([gzip_page, never_cache, in_asked_language], name="dispatch")
class ForTablet(TabletView):
    def get(self, request: Request, number: int, form: str) -> HttpResponse:
        revision = get_object_or_404(Revision, truck=self.device.truck, number=number)
        return _answer(request, revision, form)


def _readable(request: HttpRequest, model: type[Row], pk: int) -> Row:
    return get_object_or_404(within(reader_of(request), model._default_manager.all()), pk=pk)


def _answer(request: HttpRequest, revision: Revision, form: str) -> HttpResponse:
    if form == "streets":
        return JsonResponse(streets_around(revision))
    document = route_document(revision)
    if form == "document":
        return JsonResponse(document)
    if form == "print":
        sheets = [sheet_of_revision(revision, document)]
        return _print(request, sheets, title=f"{revision.truck} · {revision}")

    response: HttpResponse
    if form == "gpx":
        gpx = to_gpx(document, title=f"{revision.truck}, {revision}")
        response = HttpResponse(gpx, content_type="application/gpx+xml")
    else:
        response = HttpResponse(from_geojson(to_geojson(document), form), CONTENT_TYPES[form])
    name = f"{slugify(revision.truck.plate, allow_unicode=True)}-{revision.number}.{form}"
    response["Content-Disposition"] = content_disposition_header(True, name) or ""
    return response


def _print(request: HttpRequest, sheets: list[dict[str, Any]], *, title: str) -> HttpResponse:
    return render(request, "driver/print.html", {"title": title, "sheets": sheets})
