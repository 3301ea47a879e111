"""Where tablets, trackers and Traccar servers send their pings.

Devices resend the head of their queue until it gets a 200, so a known device gets one even for a
ping that cannot be used.
"""

import json
from typing import cast

from django.http import HttpRequest, JsonResponse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods
from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from common import clock
from common.errors import BadInput
from fleet.access.authentication import DeviceAuthentication, TraccarAuthentication
from fleet.access.permissions import IsOnTruck, IsTraccarServer
from fleet.access.tokens import device_for
from fleet.api.refusals import refusals
from fleet.models import Device, TraccarServer
from fleet.pings import protocols
from fleet.pings.protocols import read_object
from fleet.pings.recording import Receipt, record_pings
from fleet.pings.unknown_vehicles import note_unknown


# These serializers are only for the schema: validating with them costs more than storing does.
class NewPingSerializer(serializers.Serializer[None]):
    at = serializers.DateTimeField()
    lat = serializers.FloatField(help_text="In the device's coordinate system.")
    lon = serializers.FloatField()
    speed = serializers.FloatField(required=False, allow_null=True)
    heading = serializers.FloatField(required=False, allow_null=True)
    accuracy = serializers.FloatField(required=False, allow_null=True)
    spraying = serializers.BooleanField(required=False, allow_null=True)
    tank = serializers.FloatField(
        required=False, allow_null=True, help_text="In the device's tank unit."
    )
    revision = serializers.IntegerField(
        required=False, allow_null=True, help_text="The one that the tablet held."
    )


class PingBatchSerializer(serializers.Serializer[None]):
    pings = serializers.ListField(
        child=NewPingSerializer(), max_length=protocols.MOST_PINGS_IN_BATCH
    )


class ForwardSerializer(serializers.Serializer[None]):
    position = serializers.DictField()
    device = serializers.DictField(help_text="Its `uniqueId` names the tracker.")


class PingReceiptSerializer(serializers.Serializer[None]):
    stored = serializers.IntegerField()
    duplicates = serializers.IntegerField()
    discarded = serializers.IntegerField()


class PingsView(APIView):
    authentication_classes = [DeviceAuthentication]
    permission_classes = [IsOnTruck]

    @extend_schema(
        request=PolymorphicProxySerializer("Pings", [NewPingSerializer, PingBatchSerializer], None),
        responses={200: PingReceiptSerializer, **refusals(400, 401, 403)},
    )
    def post(self, request: Request) -> Response:
        """Store one ping or a batch. Unusable ones are counted and noted, and the rest kept."""
        readings = protocols.read_batch(request.data)
        receipt = record_pings(device=cast(Device, request.auth), readings=readings)
        return Response(receipt._asdict())


class TraccarView(APIView):
    authentication_classes = [TraccarAuthentication]
    permission_classes = [IsTraccarServer]

    @extend_schema(
        request=ForwardSerializer, responses={200: PingReceiptSerializer, **refusals(400, 401, 404)}
    )
    def post(self, request: Request) -> Response:
        """Store a position that a Traccar server forwards as JSON."""
        body = read_object(request.data)
        vehicle, server = read_object(body.get("device")), cast(TraccarServer, request.auth)
        name = str(vehicle.get("uniqueId") or "")
        if not name or not name.isprintable():
            raise BadInput(_("The position names no device. Set forward.type to json."))
        devices = Device.objects.select_related("truck").filter(revoked_at=None)
        if device := devices.filter(traccar_id=name).first():
            receipt = record_pings(device=device, readings=[protocols.read_traccar(body)])
        elif server.accepts_unknown:
            note_unknown(server=server, traccar_id=name, name=str(vehicle.get("name") or ""))
            receipt = Receipt(stored=0, duplicates=0, discarded=1)
        else:
            raise NotFound(_("No tracker has this identifier in Traccar."))
        return Response(receipt._asdict())


@csrf_exempt
@never_cache
@require_http_methods(["GET", "POST"])
def osmand(request: HttpRequest) -> JsonResponse:
    """The OsmAnd protocol. The device's identifier is its secret."""
    if (request.content_type or "").endswith("json") and request.body:
        try:
            body = read_object(json.loads(request.body))
        except (ValueError, RecursionError):
            return JsonResponse({"detail": _("The body is not JSON.")}, status=400)
        secret, unknown = str(body.get("device_id")), 404
        reading = protocols.read_osmand_json(body, clock.now())
    else:
        fields = {name: str(value) for name, value in (*request.GET.items(), *request.POST.items())}
        secret, unknown = fields.get("id") or fields.get("deviceid", ""), 400
        reading = protocols.read_osmand_query(fields, clock.now())
    device = device_for(secret.strip())
    if device is None or not device.is_on_truck:
        refusal = _("This device is unknown or has been revoked.")
        return JsonResponse({"detail": refusal}, status=unknown)
    return JsonResponse(record_pings(device=device, readings=[reading])._asdict())
