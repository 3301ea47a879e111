from copy import copy
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.access.tokens import add_device, revoke_device
from fleet.api.base import EditableViewSet, RowSerializer, action_schema, crud_schema
from fleet.api.vehicles import OfTruckQuery
from fleet.models import Device


class DeviceSerializer(RowSerializer[Device]):
    class Meta:
        model = Device
        fields: tuple[str, ...] = (
            *("id", "truck", "kind", "name", "coordinate_system", "speed_unit", "tank_unit"),
            *("traccar_id", "created_at", "revoked_at"),
        )
        read_only_fields = ("kind",)
        # `Device.clean` checks that it is unique, with a clearer message.
        extra_kwargs: dict[str, Any] = {"traccar_id": {"validators": []}}

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        device = copy(self.instance) if isinstance(self.instance, Device) else Device()
        if device.pk and values.get("truck", device.truck) != device.truck:
            raise serializers.ValidationError(
                {"truck": _("A device stays with its truck. Revoke it and add another.")}
            )
        device.traccar_id = values.get("traccar_id", device.traccar_id)
        device.clean()
        return values


class AddedTrackerSerializer(DeviceSerializer):
    secret = serializers.CharField(read_only=True, help_text="Given only this once.")

    class Meta(DeviceSerializer.Meta):
        fields = (*DeviceSerializer.Meta.fields, "secret")

    def create(self, values: dict[str, Any]) -> Device:
        device, secret = add_device(kind=Device.Kind.TRACKER, **values)
        vars(device)["secret"] = secret
        return device


@extend_schema_view(
    create=action_schema("Add a tracker", AddedTrackerSerializer, body=DeviceSerializer, status=201)
)
@crud_schema("device", "tablets and trackers", DeviceSerializer, OfTruckQuery, deletable=False)
class DeviceViewSet(EditableViewSet[Device]):
    queryset = Device.objects.all()
    query = OfTruckQuery

    def get_serializer_class(self) -> type[DeviceSerializer]:
        return AddedTrackerSerializer if self.action == "create" else DeviceSerializer

    @action_schema("Revoke a device's secret and close its socket", DeviceSerializer)
    @action(["post"], detail=True)
    def revoke(self, request: Request, pk: str) -> Response:
        revoke_device(device=self.get_object())
        return Response(DeviceSerializer(self.get_object()).data)
