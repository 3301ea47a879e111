from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.api.base import Id, SupervisorViewSet, documented, reading
from fleet.models import Truck
from routing.api.plans import PlanStepsSerializer, UnservedSerializer, plan_answer
from routing.models import Cycle
from routing.planning.cycles import end_cycle, join_cycle


class CycleSerializer(serializers.ModelSerializer[Cycle]):
    left_over = UnservedSerializer(many=True)

    class Meta:
        model = Cycle
        fields = ("id", "zone", "callout", "starts_at", "ended_at", "left_over")
        read_only_fields = fields


class CycleQuery(serializers.Serializer[Any]):
    zone = Id(required=False)
    open = serializers.BooleanField(required=False, source="ended_at__isnull")


class JoinSerializer(serializers.Serializer[Any]):
    truck = Id()

    def validate_truck(self, pk: int) -> Truck:
        if truck := Truck.objects.filter(pk=pk).first():
            return truck
        raise serializers.ValidationError(_("There is no truck %(id)d.") % {"id": pk})


@extend_schema_view(
    list=reading("List cycles, newest first", CycleSerializer(many=True), CycleQuery),
    retrieve=reading("Read a cycle", CycleSerializer),
)
class CycleViewSet(SupervisorViewSet[Cycle]):
    queryset = Cycle.objects.all()
    serializer_class = CycleSerializer
    query = CycleQuery

    @documented("End a cycle, whether or not its trucks are back", CycleSerializer)
    @action(["post"], detail=True)
    def end(self, request: Request, pk: str) -> Response:
        end_cycle(cycle=self.get_object(), supervisor=self.supervisor)
        return Response(CycleSerializer(self.get_object()).data)

    @documented("Add a truck to a cycle", PlanStepsSerializer, body=JoinSerializer, status=202)
    @action(["post"], detail=True)
    def join(self, request: Request, pk: str) -> Response:
        return plan_answer(join_cycle(cycle=self.get_object(), **self.read(JoinSerializer)), 202)
