from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.access.views import TabletView
from fleet.api.refusals import refusals
from fleet.errors import BadInput
from routing.models import Link, Tap
from routing.progress.taps import record_tap


class TapSerializer(serializers.Serializer[Tap]):
    id = serializers.UUIDField()
    kind = serializers.ChoiceField(Tap.Kind.choices)
    at = serializers.DateTimeField()
    link = serializers.IntegerField(min_value=1, max_value=2**62, required=False, allow_null=True)
    litres = serializers.FloatField(min_value=0, max_value=1e6, required=False, allow_null=True)


class TapView(TabletView):
    @extend_schema(
        summary="A button pressed in the cab",
        request=TapSerializer,
        responses={200: TapSerializer, 201: TapSerializer, **refusals(400, 401, 403)},
    )
    def post(self, request: Request) -> Response:
        tap = TapSerializer(data=request.data)
        tap.is_valid(raise_exception=True)
        given = tap.validated_data
        if given.get("litres") is not None and not given["litres"] >= 0:
            raise BadInput("litres must be a number.")
        new = record_tap(
            truck=self.device.truck,
            tap_id=given["id"],
            kind=given["kind"],
            at=given["at"],
            link=Link.objects.filter(pk=given.get("link") or 0).first(),
            litres=given.get("litres"),
        )
        return Response(tap.data, status=201 if new else 200)
