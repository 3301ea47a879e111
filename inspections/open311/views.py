"""Open311 GeoReport v2. A complaint's id cannot be guessed, so its holder may read it back."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial, wraps
from typing import Any
from uuid import UUID
from xml.etree.ElementTree import Element, SubElement, tostring

from django.core.validators import URLValidator
from django.http import HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods
from rest_framework import serializers

from common import clock
from common.errors import BadInput, Refused
from common.geo.coordinates import to_wgs84
from common.serializers import Moment, Number, describe, validated
from common.tabular.writing import NOT_IN_XML
from inspections.detection.keys import key_for
from inspections.detection.sightings import record_complaint
from inspections.models import ComplaintUpdate, SourceKey
from inspections.open311.complaints import (
    SERVICE_CODE,
    complaints,
    describe_complaint,
    describe_update,
    service,
)

MOST_LISTED = 1000
LISTED_FOR, UPDATES_FOR = timedelta(days=90), timedelta(days=1)
View = Callable[..., HttpResponse]
# What each member of a list is called in XML.
MEMBERS = {
    "service_requests": "request",
    "service_request_updates": "request_update",
    "services": "service",
    "errors": "error",
    "endpoints": "endpoint",
    "formats": "format",
}


class BadKey(Refused):
    status = 403


class Unknown(Refused):
    status = 404


class ComplaintForm(serializers.Serializer[Any]):
    lat = Number(min_value=-90, max_value=90)
    long = Number(min_value=-180, max_value=180)
    description = serializers.CharField(max_length=4000, allow_blank=True, default="")
    media_url = serializers.CharField(
        max_length=2000, allow_blank=True, default="", validators=[URLValidator(["http", "https"])]
    )


class SearchForm(serializers.Serializer[Any]):
    start_date = Moment(required=False)
    end_date = Moment(required=False)


def endpoint(*methods: str) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def answering(request: HttpRequest, format: str, **names: str) -> HttpResponse:
            try:
                return view(request, format, **names)
            except serializers.ValidationError as error:
                status, cause = 400, describe(error)
            except Refused as error:
                status, cause = error.status, str(error)
            return answer(format, "errors", [{"code": status, "description": cause}], status=status)

        return csrf_exempt(require_http_methods(list(methods))(answering))

    return decorate


@endpoint("GET")
def discovery(request: HttpRequest, format: str) -> HttpResponse:
    changed = "2026-12-21T00:00:00Z"
    this = {
        "specification": "http://wiki.open311.org/GeoReport_v2",
        "url": request.build_absolute_uri("/open311/v2"),
        "changeset": changed,
        "type": "production",
        "formats": ["text/xml", "application/json"],
    }
    ask = _("Ask the city's dust control supervisor.")
    content = {"changeset": changed, "contact": ask, "key_service": ask, "endpoints": [this]}
    return answer(format, "discovery", content)


@endpoint("GET")
def services(request: HttpRequest, format: str) -> HttpResponse:
    return answer(format, "services", [service()])


@endpoint("GET")
def service_definition(request: HttpRequest, format: str, code: str) -> HttpResponse:
    _check_service(code)
    return answer(format, "service_definition", {"service_code": code, "attributes": []})


@endpoint("GET", "POST")
def requests(request: HttpRequest, format: str) -> HttpResponse:
    if request.method == "GET":
        return answer(format, "service_requests", _search(request.GET))
    key = _key(request.POST.get("api_key") or request.GET.get("api_key"))
    if not (code := request.POST.get("service_code")):
        raise BadInput(_("Give service_code, lat and long, form-encoded."))
    _check_service(code)
    given = validated(ComplaintForm, request.POST)
    lon, lat = to_wgs84(given.pop("long"), given.pop("lat"), key.coordinate_system)
    complaint = record_complaint(key=key, lon=lon, lat=lat, **given)
    receipt = {"service_request_id": str(complaint.pk), "service_notice": None, "account_id": None}
    return answer(format, "service_requests", [receipt], status=201)


@endpoint("GET")
def one_request(request: HttpRequest, format: str, id: str) -> HttpResponse:
    if (complaint := complaints().filter(pk__in=_ids([id])).first()) is None:
        raise Unknown(_("There is no request with this id."))
    asker = key_for(request.GET.get("api_key", ""))
    return answer(format, "service_requests", [describe_complaint(complaint, asker)])


@endpoint("GET")
def request_updates(request: HttpRequest, format: str) -> HttpResponse:
    found = ComplaintUpdate.objects.filter(
        complaint__key__in=_listed_keys(request.GET), at__range=_period(request.GET, UPDATES_FOR)
    )
    newest = list(found.order_by("-pk")[:MOST_LISTED])
    return answer(format, "service_request_updates", list(map(describe_update, newest[::-1])))


def _listed_keys(query: QueryDict) -> list[SourceKey]:
    """The key that is given, or else those whose lists are open."""
    if not (secret := query.get("api_key")):
        keys = SourceKey.objects.filter(kind=SourceKey.Kind.OPEN311, revoked_at=None)
        if opened := list(keys.filter(open_lists=True)):
            return opened
    return [_key(secret)]


def _period(query: QueryDict, usual: timedelta) -> tuple[datetime, datetime]:
    dates = validated(SearchForm, query)
    end = dates.get("end_date") or clock.now()
    return dates.get("start_date") or end - usual, end


def _search(query: QueryDict) -> list[dict[str, Any]]:
    """By ids, or else among the complaints of `_listed_keys`."""
    shown = partial(describe_complaint, asker=key_for(query.get("api_key", "")))
    if ids := query.get("service_request_id"):
        wanted = sorted(set(_ids(ids.split(","))))
        parts = (wanted[n : n + MOST_LISTED] for n in range(0, len(wanted), MOST_LISTED))
        each = (complaint for part in parts for complaint in complaints().filter(pk__in=part))
        return list(map(shown, sorted(each, key=lambda one: one.at, reverse=True)))
    found = complaints().filter(key__in=_listed_keys(query))
    for code in filter(None, query.get("service_code", "").split(",")):
        _check_service(code)
    found = found.filter(at__range=_period(query, LISTED_FOR))
    if statuses := set(filter(None, query.get("status", "").split(","))):
        if statuses - {"open", "closed"}:
            raise BadInput(_("A status is open or closed."))
        found = found.filter(is_open__in=[status == "open" for status in statuses])
    return list(map(shown, found[:MOST_LISTED]))


def _key(secret: str | None) -> SourceKey:
    key = key_for(secret or "")
    if key is None or key.kind != SourceKey.Kind.OPEN311:
        raise BadKey(_("This key is unknown or has been revoked."))
    return key


def _check_service(code: str) -> None:
    if code != SERVICE_CODE:
        raise Unknown(_("The only service_code is “%(code)s”.") % {"code": SERVICE_CODE})


def _ids(texts: list[str]) -> list[UUID]:
    ids = []
    for text in texts:
        with suppress(ValueError):
            ids.append(UUID(text.strip()))
    return ids


def answer(format: str, root: str, content: Any, *, status: int = 200) -> HttpResponse:
    """The content as JSON or as XML, whichever the URL's extension asks for."""
    if format == "json":
        kind = "application/json; charset=utf-8"
        return JsonResponse(content, safe=False, status=status, content_type=kind)
    document = tostring(_fill(Element(root), content), encoding="utf-8", xml_declaration=True)
    return HttpResponse(document, status=status, content_type="text/xml; charset=utf-8")


def _fill(element: Element, content: Any) -> Element:
    if isinstance(content, dict):
        for name, value in content.items():
            _fill(SubElement(element, name), value)
    elif isinstance(content, list):
        for value in content:
            _fill(SubElement(element, MEMBERS[element.tag]), value)
    elif isinstance(content, bool):
        element.text = str(content).lower()
    elif content is not None:
        element.text = NOT_IN_XML.sub("\ufffd", str(content))
    return element
