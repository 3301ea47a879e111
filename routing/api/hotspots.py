from typing import Any

from drf_spectacular.utils import extend_schema_field, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from common.serializers import Identifier
from fleet.api.base import SupervisorViewSet, action_schema, read_schema
from routing.hotspots.actions import (
    MOST_LINKS,
    MOST_METRES,
    REACH_METRES,
    raise_by_hand,
    send_anyway,
    withdraw_links,
)
from routing.models import Hotspot, HotspotLink
from routing.planning.hotspot_status import Stage, hotspot_status


class HotspotLinkSerializer(serializers.ModelSerializer[HotspotLink]):
    class Meta:
        model = HotspotLink
        fields = ("link", "state", "brought_forward", "settled_by")
        read_only_fields = fields


class HotspotSerializer(serializers.ModelSerializer[Hotspot]):
    links = HotspotLinkSerializer(many=True)

    class Meta:
        model = Hotspot
        fields = (
            *("id", "zone", "lat", "lon", "severity"),
            *("received_at", "deadline", "closed_at", "links"),
        )
        read_only_fields = fields


class HotspotProgressSerializer(serializers.Serializer[Any]):
    stage = serializers.ChoiceField(Stage.choices)
    due_at = serializers.DateTimeField(allow_null=True)
    sprayed_at = serializers.DateTimeField(allow_null=True)
    truck = serializers.CharField(allow_blank=True, help_text="Its plate.")
    reason = serializers.CharField(allow_blank=True, help_text="Why it waits, if it does.")
    note = serializers.CharField(allow_blank=True, help_text="Why the street is closed or dry.")


class HotspotDetailSerializer(HotspotSerializer):
    status = serializers.SerializerMethodField()

    class Meta:
        model = Hotspot
        fields = (*HotspotSerializer.Meta.fields, "status")
        read_only_fields = fields

    @extend_schema_field(HotspotProgressSerializer)
    def get_status(self, hotspot: Hotspot) -> Any:
        return HotspotProgressSerializer(hotspot_status(hotspot)).data


class HotspotQuery(serializers.Serializer[Any]):
    zone = Identifier(required=False)
    open = serializers.BooleanField(required=False, source="closed_at__isnull")


class NewHotspotSerializer(serializers.Serializer[Any]):
    lat = serializers.FloatField(min_value=-90, max_value=90)
    lon = serializers.FloatField(min_value=-180, max_value=180)
    severity = serializers.ChoiceField(Hotspot.Severity.choices, default=Hotspot.Severity.MODERATE)
    metres = serializers.FloatField(min_value=1, max_value=MOST_METRES, default=REACH_METRES)
    links = serializers.ListField(
        child=Identifier(),
        source="link_ids",
        default=list,
        max_length=MOST_LINKS,
        help_text="If left out, the links within `metres` of the place.",
    )


@extend_schema_view(
    list=read_schema("List hotspots, newest first", HotspotSerializer(many=True), HotspotQuery),
    retrieve=read_schema("Read a hotspot, with its status", HotspotDetailSerializer),
)
class HotspotViewSet(SupervisorViewSet[Hotspot]):
    queryset = Hotspot.objects.prefetch_related("links")
    serializer_class = HotspotSerializer
    query = HotspotQuery

    def retrieve(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        return Response(HotspotDetailSerializer(self.get_object()).data)

    @action_schema(
        "Raise a hotspot, or add to the open one on those streets",
        HotspotDetailSerializer,
        body=NewHotspotSerializer,
        status=201,
    )
    def create(self, request: Request) -> Response:
        hotspot = raise_by_hand(supervisor=self.supervisor, **self.read(NewHotspotSerializer))
        return Response(HotspotDetailSerializer(hotspot).data, status=201)

    @action_schema("Withdraw the links of a hotspot that still wait", HotspotDetailSerializer)
    @action(["post"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        withdraw_links(hotspot=self.get_object())
        return self.retrieve(request)

    @action_schema("Spray the links that were skipped as just sprayed", HotspotDetailSerializer)
    @action(["post"], detail=True, url_path="send-anyway")
    def send_anyway(self, request: Request, pk: str) -> Response:
        send_anyway(hotspot=self.get_object())
        return self.retrieve(request)
