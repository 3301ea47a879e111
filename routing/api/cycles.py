from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from common.serializers import Identifier
from fleet.api.base import NearbyTime, SupervisorViewSet, action_schema, read_schema
from fleet.models import Truck
from routing.api.plans import PlanStepsSerializer, UnservedSerializer, plan_answer
from routing.models import Cycle
from routing.planning.cycles import call_trucks_in, end_cycle, join_cycle
from routing.planning.sign_off import sign_off_sheet
from solver import MAX_DEMANDED_LINKS


class CycleSerializer(serializers.ModelSerializer[Cycle]):
    left_over = UnservedSerializer(many=True)

    class Meta:
        model = Cycle
        fields = ("id", "zone", "callout", "starts_at", "ended_at", "called_in_at", "left_over")
        read_only_fields = fields


class CycleQuery(serializers.Serializer[Any]):
    zone = Identifier(required=False)
    open = serializers.BooleanField(required=False, source="ended_at__isnull")


class JoinSerializer(serializers.Serializer[Any]):
    truck = Identifier()

    def validate_truck(self, pk: int) -> Truck:
        if truck := Truck.objects.filter(pk=pk).first():
            return truck
        raise serializers.ValidationError(_("There is no truck %(id)d.") % {"id": pk})


class SignOffSerializer(JoinSerializer):
    not_sprayed = serializers.ListField(
        child=Identifier(), default=list, max_length=MAX_DEMANDED_LINKS, help_text="Link ids."
    )
    back_at = NearbyTime(default=None, allow_null=True, help_text="As planned, if left out.")


@extend_schema_view(
    list=read_schema("List cycles, newest first", CycleSerializer(many=True), CycleQuery),
    retrieve=read_schema("Read a cycle", CycleSerializer),
)
class CycleViewSet(SupervisorViewSet[Cycle]):
    queryset = Cycle.objects.all()
    serializer_class = CycleSerializer
    query = CycleQuery

    @action_schema("End a cycle, whether or not its trucks are back", CycleSerializer)
    @action(["post"], detail=True)
    def end(self, request: Request, pk: str) -> Response:
        end_cycle(cycle=self.get_object(), supervisor=self.supervisor)
        return Response(CycleSerializer(self.get_object()).data)

    @action_schema("Send every truck home with no more spraying", CycleSerializer)
    @action(["post"], detail=True, url_path="call-in")
    def call_in(self, request: Request, pk: str) -> Response:
        call_trucks_in(cycle=self.get_object(), supervisor=self.supervisor)
        return Response(CycleSerializer(self.get_object()).data)

    @action_schema("Sign off a paper truck's sheet", CycleSerializer, body=SignOffSerializer)
    @action(["post"], detail=True, url_path="sign-off")
    def sign_off(self, request: Request, pk: str) -> Response:
        cycle = self.get_object()
        sign_off_sheet(cycle=cycle, supervisor=self.supervisor, **self.read(SignOffSerializer))
        return Response(CycleSerializer(self.get_object()).data)

    @action_schema("Add a truck to a cycle", PlanStepsSerializer, body=JoinSerializer, status=202)
    @action(["post"], detail=True)
    def join(self, request: Request, pk: str) -> Response:
        return plan_answer(join_cycle(cycle=self.get_object(), **self.read(JoinSerializer)), 202)
