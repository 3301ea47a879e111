"""A truck's pings and tank levels. They are too many to count, so pages follow a cursor."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_view
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.generics import ListAPIView, get_object_or_404
from rest_framework.pagination import Cursor, CursorPagination
from rest_framework.request import Request
from rest_framework.response import Response

from common import clock
from common.errors import BadInput
from common.serializers import validated
from fleet.access.districts import within
from fleet.api.base import NearbyTime, action_schema, read_schema
from fleet.models import Ping, TankLevel, Truck
from fleet.pings.protocols import read_time
from fleet.pings.recording import CLOCK_SKEW
from fleet.tanks import record_level


class NewestFirst(CursorPagination):
    ordering = ("-at", "-pk")
    page_size = 500

    def decode_cursor(self, request: Request) -> Cursor | None:
        cursor: Any = super().decode_cursor(request)
        if cursor is None or cursor.position is None:
            return cursor
        if (position := read_time(cursor.position)) is None:
            raise NotFound(self.invalid_cursor_message)
        return cursor._replace(position=str(position))


class PeriodQuery(serializers.Serializer[Any]):
    since = serializers.DateTimeField(required=False, source="at__gte")
    before = serializers.DateTimeField(required=False, source="at__lt")


class PingSerializer(serializers.ModelSerializer[Ping]):
    class Meta:
        model = Ping
        fields = (
            *("device", "at", "lat", "lon", "speed", "heading", "accuracy", "spraying"),
            "revision",
        )
        read_only_fields = fields


class TankLevelSerializer(serializers.ModelSerializer[TankLevel]):
    class Meta:
        model = TankLevel
        fields = ("at", "litres", "source", "refill")
        read_only_fields = fields


class MeasuredLevelSerializer(serializers.Serializer[Any]):
    litres = serializers.FloatField(min_value=0)
    at = NearbyTime(required=False, help_text="Now, if left out.")
    by_driver = serializers.BooleanField(default=False, help_text="Otherwise a sensor read it.")


class TruckRecordsView(ListAPIView[Any]):
    pagination_class = NewestFirst

    def truck(self) -> Truck:
        return get_object_or_404(
            within(self.request.user, Truck.objects.all()), pk=self.kwargs["id"]
        )

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        given = validated(PeriodQuery, self.request.query_params)
        return queryset.filter(truck=self.truck(), **given)


@extend_schema_view(
    get=read_schema("List a truck's pings, newest first", PingSerializer(many=True), PeriodQuery)
)
class TruckPingsView(TruckRecordsView):
    queryset = Ping.objects.all()
    serializer_class = PingSerializer


@extend_schema_view(
    get=read_schema(
        "List a truck's levels, newest first", TankLevelSerializer(many=True), PeriodQuery
    )
)
class TankLevelsView(TruckRecordsView):
    queryset = TankLevel.objects.all()
    serializer_class = TankLevelSerializer

    @action_schema(
        "Record a measured level", TankLevelSerializer, body=MeasuredLevelSerializer, status=201
    )
    def post(self, request: Request, id: int) -> Response:
        truck, now = self.truck(), clock.now()
        given = validated(MeasuredLevelSerializer, request.data)
        at = given.get("at", now)
        by_driver = given["by_driver"]
        source = TankLevel.Source.DRIVER if by_driver else TankLevel.Source.SENSOR
        if at > now + CLOCK_SKEW:
            raise BadInput(_("Dated in the future"))
        record_level(truck=truck, litres=given["litres"], at=at, source=source)
        level = truck.tank_levels.get(at=at, source=source)
        return Response(TankLevelSerializer(level).data, status=201)
