from copy import copy
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_view
from rest_framework import serializers

from common.errors import BadInput
from common.serializers import Identifier
from fleet.api.base import (
    DeletableViewSet,
    RowSerializer,
    SupervisorViewSet,
    crud_schema,
    read_schema,
)
from fleet.models import WaterPoint
from fleet.water_points import save_water_point
from routing.models import Refill
from routing.network.water_points import check_place


class WaterPointSerializer(RowSerializer[WaterPoint]):
    class Meta:
        model = WaterPoint
        fields = ("id", "name", "lat", "lon", "litres_per_minute", "open", "depot", "found_dry_at")

    def create(self, values: dict[str, Any]) -> WaterPoint:
        return self.update(WaterPoint(), values)

    def update(self, point: WaterPoint, values: dict[str, Any]) -> WaterPoint:
        before = copy(point)
        vars(point).update(values)
        if (before.lat, before.lon) != (point.lat, point.lon):
            if point.depot_id:
                raise BadInput(_("A depot's water point moves with the depot."))
            check_place(point)
        save_water_point(point=point)
        return point


class RefillSerializer(serializers.ModelSerializer[Refill]):
    class Meta:
        model = Refill
        fields = ("id", "cycle", "truck", "water_point", "started_at", "at", "litres", "evidence")
        read_only_fields = fields


class RefillQuery(serializers.Serializer[Any]):
    zone = Identifier(required=False, source="cycle__zone")
    cycle = Identifier(required=False)
    truck = Identifier(required=False)
    water_point = Identifier(required=False)
    since = serializers.DateTimeField(required=False, source="at__gte")
    before = serializers.DateTimeField(required=False, source="at__lt")


@crud_schema("water point", "water points", WaterPointSerializer)
class WaterPointViewSet(DeletableViewSet[WaterPoint]):
    queryset = WaterPoint.objects.all()
    serializer_class = WaterPointSerializer


@extend_schema_view(
    list=read_schema("List refills, newest first", RefillSerializer(many=True), RefillQuery),
    retrieve=read_schema("Read a refill", RefillSerializer),
)
class RefillViewSet(SupervisorViewSet[Refill]):
    queryset = Refill.objects.order_by("-pk")
    serializer_class = RefillSerializer
    query = RefillQuery
