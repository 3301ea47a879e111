from typing import Any

from drf_spectacular.utils import extend_schema_view
from rest_framework import serializers

from common.serializers import Identifier
from fleet.api.base import SupervisorViewSet, read_schema
from routing.models import Pass, Withdrawal

VISIT = ("id", "cycle", "truck", "link", "started_at", "at", "litres", "evidence")


class PassSerializer(serializers.ModelSerializer[Pass]):
    class Meta:
        model = Pass
        fields = (*VISIT, "kmh", "too_fast")
        read_only_fields = fields


class WithdrawalSerializer(serializers.ModelSerializer[Withdrawal]):
    class Meta:
        model = Withdrawal
        fields = (*VISIT, "number", "cause", "withdrawn_at")
        read_only_fields = fields


class PassQuery(serializers.Serializer[Any]):
    zone = Identifier(required=False, source="cycle__zone")
    cycle = Identifier(required=False)
    truck = Identifier(required=False)
    link = Identifier(required=False)
    since = serializers.DateTimeField(required=False, source="at__gte")
    before = serializers.DateTimeField(required=False, source="at__lt")


@extend_schema_view(
    list=read_schema("List passes, newest first", PassSerializer(many=True), PassQuery),
    retrieve=read_schema("Read a pass", PassSerializer),
)
class PassViewSet(SupervisorViewSet[Pass]):
    queryset = Pass.objects.order_by("-pk")
    serializer_class = PassSerializer
    query = PassQuery


@extend_schema_view(
    list=read_schema("List withdrawn passes", WithdrawalSerializer(many=True), PassQuery),
    retrieve=read_schema("Read a withdrawn pass", WithdrawalSerializer),
)
class WithdrawalViewSet(SupervisorViewSet[Withdrawal]):
    queryset = Withdrawal.objects.order_by("-pk")
    serializer_class = WithdrawalSerializer
    query = PassQuery
