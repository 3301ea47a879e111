from typing import Any

from drf_spectacular.utils import extend_schema_view
from rest_framework import serializers

from fleet.api.base import Id, SupervisorViewSet, reading
from routing.models import Pass


class PassSerializer(serializers.ModelSerializer[Pass]):
    class Meta:
        model = Pass
        fields = ("id", "cycle", "truck", "link", "started_at", "at", "litres", "evidence")
        read_only_fields = fields


class PassQuery(serializers.Serializer[Any]):
    zone = Id(required=False, source="cycle__zone")
    cycle = Id(required=False)
    truck = Id(required=False)
    link = Id(required=False)
    since = serializers.DateTimeField(required=False, source="at__gte")
    before = serializers.DateTimeField(required=False, source="at__lt")


@extend_schema_view(
    list=reading("List passes, newest first", PassSerializer(many=True), PassQuery),
    retrieve=reading("Read a pass", PassSerializer),
)
class PassViewSet(SupervisorViewSet[Pass]):
    queryset = Pass.objects.order_by("-pk")
    serializer_class = PassSerializer
    query = PassQuery
