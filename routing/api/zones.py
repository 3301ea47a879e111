from typing import Any

from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from common.clock import now
from fleet.access.districts import check_all_zones
from fleet.api.base import (
    EditableViewSet,
    NearbyTime,
    RowSerializer,
    action_schema,
    crud_schema,
    read_schema,
)
from routing.api.plans import PlanStepsSerializer, plan_answer
from routing.api.programmes import TodaySerializer, days_of
from routing.city.zones.actions import change_zone, create_zone, depots_inside
from routing.city.zones.boundaries import read_boundary
from routing.city.zones.scoring import check_settings
from routing.models import Zone
from routing.planning.cycles import plan_cycle
from routing.planning.weather import record_weather, spraying_bans


class ZoneSerializer(RowSerializer[Zone]):
    boundary = serializers.DictField(help_text="A GeoJSON Polygon or MultiPolygon.")

    class Meta:
        model = Zone
        exclude = ("streets_stamp",)

    def create(self, values: dict[str, Any]) -> Zone:
        depots = values.pop("depots", None) or depots_inside(read_boundary(values["boundary"]))
        check_settings(Zone(**values))
        return create_zone(depots=depots, **values)

    def update(self, zone: Zone, values: dict[str, Any]) -> Zone:
        redrawn = values.get("boundary", zone.boundary) != zone.boundary
        if redrawn or ("depots" in values and set(values["depots"]) != set(zone.depots.all())):
            check_all_zones(self.context["request"].user)
        return change_zone(zone=zone, **values)


class NewCycleSerializer(serializers.Serializer[Any]):
    starts_at = NearbyTime(default=None, allow_null=True, help_text="Now, if left out.")
    callout = serializers.BooleanField(default=False, help_text="Spray only the open hotspots.")
    afresh = serializers.BooleanField(default=False, help_text="Disregard the standing routes.")


class WeatherSerializer(serializers.Serializer[Any]):
    celsius = serializers.FloatField(min_value=-90, max_value=60, default=None, allow_null=True)
    rain_mm = serializers.FloatField(
        min_value=0, max_value=1000, default=None, allow_null=True, help_text="In an hour."
    )
    at = NearbyTime(default=None, allow_null=True, help_text="Now, if left out.")


class BarsSerializer(serializers.Serializer[Any]):
    barred = serializers.ListField(
        child=serializers.CharField(), help_text="Why spraying is barred now, if it is."
    )


@crud_schema("zone", "zones, with their settings", ZoneSerializer, deletable=False)
class ZoneViewSet(EditableViewSet[Zone]):
    http_method_names = ["get", "post", "patch", "head", "options"]
    queryset = Zone.objects.prefetch_related("depots")
    serializer_class = ZoneSerializer

    @action_schema(
        "Open a cycle and queue its plan", PlanStepsSerializer, body=NewCycleSerializer, status=202
    )
    @action(["post"], detail=True)
    def plan(self, request: Request, pk: str) -> Response:
        return plan_answer(plan_cycle(zone=self.get_object(), **self.read(NewCycleSerializer)), 202)

    @read_schema("Read the zone's programme and today's cycles", TodaySerializer)
    @action(["get"], detail=True)
    def today(self, request: Request, pk: str) -> Response:
        return Response(TodaySerializer(days_of([self.get_object()])[0]).data)

    @action_schema("Record temperature, rain or both", BarsSerializer, body=WeatherSerializer)
    @action(["post"], detail=True)
    def weather(self, request: Request, pk: str) -> Response:
        zone = self.get_object()
        record_weather(zone=zone, **self.read(WeatherSerializer))
        return Response({"barred": spraying_bans(zone, now())})
