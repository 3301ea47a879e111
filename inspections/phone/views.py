"""The inspector's phone app, and what it reads: the day's work and the streets around."""

from datetime import timedelta
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.utils.decorators import method_decorator
from django.utils.translation import gettext_lazy as _
from django.views.decorators.gzip import gzip_page
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from shapely.geometry import shape

from common import clock
from common.pwa import ProgressiveWebApp
from common.serializers import Located, Number, validated
from fleet.access.districts import within
from fleet.access.permissions import IsInspector
from fleet.api.refusals import refusals
from inspections.access import PersonView
from inspections.alerts.dispatch import set_duty
from inspections.models import Alert, Duty, Report
from inspections.reports.photos import MOST_PHOTOS
from inspections.reports.picking import pick_links
from inspections.serializers import AlertSerializer, ReportSerializer, with_details, with_detections
from routing.city.streets.features import streets_geojson
from routing.models import Hotspot, Link, Zone

PHONE = ProgressiveWebApp(
    name="inspector",
    title=_("Dustline for inspectors"),
    namespace="inspector",
    folder=Path(__file__).parents[1] / "static" / "inspector",
    borrowed=(
        *("driver/dom.js", "driver/format.js", "desk/street-names.js"),
        *("js_lib_leaflet/leaflet.js", "js_lib_leaflet/leaflet.css"),
    ),
    context={
        "severities": Hotspot.Severity.choices,
        "causes": Report.Cause.choices,
        "most_photos": MOST_PHOTOS,
    },
)
REPORTS_SHOWN = 20
REPORTS_SHOWN_FOR = timedelta(days=2)


class WorkSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    on_duty = serializers.BooleanField()
    now = serializers.DateTimeField()
    time_zone = serializers.CharField()
    home = Located(allow_null=True, help_text="Where a map opens when the phone has no position.")
    position = Located(allow_null=True, help_text="The last that the phone gave on duty.")
    alerts = AlertSerializer(many=True)
    reports = ReportSerializer(many=True)


class DutySerializer(serializers.Serializer[Any]):
    on_duty = serializers.BooleanField()
    position = Located(required=False, allow_null=True)


class PinSerializer(Located):
    accuracy = Number(min_value=0, required=False)


class PickedLinkSerializer(serializers.ModelSerializer[Link]):
    geometry = serializers.ListField(child=serializers.ListField(child=serializers.FloatField()))

    class Meta:
        model = Link
        fields = ("id", "name", "length", "geometry")


class BoxSerializer(serializers.Serializer[Any]):
    west = Number(min_value=-180, max_value=180)
    south = Number(min_value=-90, max_value=90)
    east = Number(min_value=-180, max_value=180)
    north = Number(min_value=-90, max_value=90)


def work_of(inspector: User) -> dict[str, Any]:
    """An inspector's duty, open alerts and latest reports, as the phone shows them."""
    now, zone = clock.now(), within(inspector, Zone.objects.order_by("pk")).first()
    reports = inspector.reports.filter(received_at__gte=now - REPORTS_SHOWN_FOR)
    duty = Duty.objects.filter(inspector=inspector, on_duty=True).first()
    middle = shape(zone.boundary).representative_point() if zone else None
    work = {
        "name": inspector.get_full_name() or inspector.username,
        "on_duty": duty is not None,
        "position": duty if duty and duty.located_at else None,
        "now": now,
        "time_zone": zone.time_zone if zone else settings.TIME_ZONE,
        "home": {"lon": middle.x, "lat": middle.y} if middle else None,
        "alerts": with_detections(Alert.objects.open().filter(inspector=inspector)),
        "reports": with_details(reports)[:REPORTS_SHOWN],
    }
    return dict(WorkSerializer(work).data)


@extend_schema(tags=["inspector"], responses={200: WorkSerializer, **refusals(400, 401, 403)})
class WorkView(PersonView):
    permission_classes = [IsInspector]

    def get(self, request: Request) -> Response:
        """Your open alerts and latest reports. `/ws/inspector/` sends the same on each change."""
        return Response(work_of(self.user))

    @extend_schema(request=DutySerializer)
    def put(self, request: Request) -> Response:
        """Go on or off duty, and say where you are."""
        given = validated(DutySerializer, request.data)
        position = given.get("position")
        point = (position["lon"], position["lat"]) if position else None
        set_duty(inspector=self.user, on=given["on_duty"], point=point)
        return Response(work_of(self.user))


class PickView(PersonView):
    @extend_schema(
        tags=["inspector"],
        parameters=[PinSerializer],
        responses={200: PickedLinkSerializer(many=True), **refusals(400, 401, 403)},
    )
    def get(self, request: Request) -> Response:
        """The links that a report at this place takes if it names none."""
        links = pick_links(**validated(PinSerializer, request.query_params))
        return Response(PickedLinkSerializer(links, many=True).data)


@method_decorator(gzip_page, "dispatch")
class StreetsView(PersonView):
    @extend_schema(
        tags=["inspector"],
        parameters=[BoxSerializer],
        responses={200: OpenApiTypes.OBJECT, **refusals(400, 401, 403)},
    )
    def get(self, request: Request) -> Response:
        """The streets in a box, as GeoJSON."""
        return Response(streets_geojson(**validated(BoxSerializer, request.query_params)))
