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
from fleet.api.base import NearbyTime, documented, reading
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
        return get_object_or_404(Truck, pk=self.kwargs["id"])

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        period = PeriodQuery(data=self.request.query_params)
        period.is_valid(raise_exception=True)
        return queryset.filter(truck=self.truck(), **period.validated_data)


@extend_schema_view(
    get=reading("List a truck's pings, newest first", PingSerializer(many=True), PeriodQuery)
)
class TruckPingsView(TruckRecordsView):
    queryset = Ping.objects.all()
    serializer_class = PingSerializer


@extend_schema_view(
    get=reading("List a truck's levels, newest first", TankLevelSerializer(many=True), PeriodQuery)
)
class TankLevelsView(TruckRecordsView):
    queryset = TankLevel.objects.all()
    serializer_class = TankLevelSerializer

    @documented(
        "Record a measured level", TankLevelSerializer, body=MeasuredLevelSerializer, status=201
    )
    def post(self, request: Request, id: int) -> Response:
        form = MeasuredLevelSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        truck, now = self.truck(), clock.now()
        at = form.validated_data.get("at", now)
        by_driver = form.validated_data["by_driver"]
        source = TankLevel.Source.DRIVER if by_driver else TankLevel.Source.SENSOR
        if at > now + CLOCK_SKEW:
            raise BadInput(_("Dated in the future"))
        record_level(truck=truck, litres=form.validated_data["litres"], at=at, source=source)
        level = truck.tank_levels.get(at=at, source=source)
        return Response(TankLevelSerializer(level).data, status=201)
