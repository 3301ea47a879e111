from typing import Any

from django.db import transaction
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from common.serializers import Identifier
from fleet.access.pairing import CODE_MINUTES, issue_pairing_code, pairing_address
from fleet.api.base import DeletableViewSet, RowSerializer, action_schema, crud_schema
from fleet.models import Depot, Driver, Truck, TruckState
from fleet.water_points import set_depot_water


class DepotSerializer(RowSerializer[Depot]):
    has_water = serializers.BooleanField(required=False, help_text="It is also a water point.")

    class Meta:
        model = Depot
        fields = ("id", "name", "lat", "lon", "has_water")

    def to_representation(self, depot: Depot) -> dict[str, Any]:
        return {**super().to_representation(depot), "has_water": hasattr(depot, "water_point")}

    @transaction.atomic
    def save(self, **values: Any) -> Depot:
        has_water = self.validated_data.pop("has_water", None)
        depot = super().save(**values)
        # A form that leaves a tick out means "no", but a partial change must leave it alone.
        set_depot_water(
            depot=depot, has_water=has_water if "has_water" in self.initial_data else None
        )
        depot.refresh_from_db()
        return depot


class TruckStateSerializer(serializers.ModelSerializer[TruckState]):
    class Meta:
        model = TruckState
        fields = ("at", "lat", "lon", "heading", "spraying")


class TruckSerializer(RowSerializer[Truck]):
    litres = serializers.SerializerMethodField()
    state = TruckStateSerializer(read_only=True, allow_null=True)

    class Meta:
        model = Truck
        fields = (
            *("id", "plate", "depot", "status", "tank_litres", "weight_tonnes", "height_metres"),
            *("width_metres", "length_metres", "on_paper", "litres", "state"),
        )

    def get_litres(self, truck: Truck) -> float:
        return truck.litres if hasattr(truck, "litres") else truck.current_litres()


class TruckQuery(serializers.Serializer[Any]):
    depot = Identifier(required=False)
    plate = serializers.CharField(required=False)


class NewPairingCodeSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    url = serializers.CharField(help_text="What the QR code holds.")
    minutes = serializers.IntegerField(help_text="How long the code lasts.")


class DriverSerializer(RowSerializer[Driver]):
    class Meta:
        model = Driver
        fields = ("id", "name", "phone", "truck", "language")


class OfTruckQuery(serializers.Serializer[Any]):
    truck = Identifier(required=False)


@crud_schema("depot", "depots", DepotSerializer)
class DepotViewSet(DeletableViewSet[Depot]):
    queryset = Depot.objects.select_related("water_point")
    serializer_class = DepotSerializer


@crud_schema("truck", "trucks, each with its last position and level", TruckSerializer, TruckQuery)
class TruckViewSet(DeletableViewSet[Truck]):
    queryset = Truck.objects.with_telemetry()
    serializer_class = TruckSerializer
    query = TruckQuery

    @action_schema("Make a one-time code for a tablet", NewPairingCodeSerializer, status=201)
    @action(["post"], detail=True, url_path="pairing-code")
    def pairing_code(self, request: Request, pk: str) -> Response:
        code = issue_pairing_code(truck=self.get_object())
        url = pairing_address(request, code)
        return Response({"code": code, "url": url, "minutes": CODE_MINUTES}, status=201)


@crud_schema("driver", "drivers", DriverSerializer, OfTruckQuery)
class DriverViewSet(DeletableViewSet[Driver]):
    queryset = Driver.objects.order_by("name", "pk")
    serializer_class = DriverSerializer
    query = OfTruckQuery
