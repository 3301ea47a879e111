from typing import Any

from drf_spectacular.utils import extend_schema_view
from rest_framework import mixins, serializers

from common.serializers import Identifier
from fleet.api.base import RowSerializer, SupervisorViewSet, action_schema, read_schema
from routing.models import StandingRoute
from routing.planning.standing_changes import change_routes


class StandingRouteSerializer(RowSerializer[StandingRoute]):
    zone = serializers.IntegerField(source="standing.zone_id", read_only=True)
    programme = serializers.IntegerField(
        source="standing.programme_id", read_only=True, allow_null=True
    )
    slot = serializers.IntegerField(
        source="standing.slot", read_only=True, help_text="The number of its start time, from 0."
    )
    links = serializers.SerializerMethodField(help_text="What it sprays, in order.")

    class Meta:
        model = StandingRoute
        fields = ("id", "zone", "programme", "slot", "name", "colour", "truck", "links")

    def get_links(self, route: StandingRoute) -> list[int]:
        return [step[0] for step in route.steps if step[2]]

    def update(self, route: StandingRoute, values: dict[str, Any]) -> StandingRoute:
        for name, value in values.items():
            setattr(route, name, value)
        supervisor = self.context["request"].user
        change_routes(standing=route.standing, routes=[route], supervisor=supervisor)
        return route


class StandingRouteQuery(serializers.Serializer[Any]):
    zone = Identifier(required=False, source="standing__zone")


@extend_schema_view(
    list=read_schema(
        "List standing routes", StandingRouteSerializer(many=True), StandingRouteQuery
    ),
    retrieve=read_schema("Read a standing route", StandingRouteSerializer),
    partial_update=action_schema(
        "Change its name, colour or truck", StandingRouteSerializer, body=StandingRouteSerializer
    ),
)
class StandingRouteViewSet(mixins.UpdateModelMixin, SupervisorViewSet[StandingRoute]):
    http_method_names = ["get", "patch", "head", "options"]
    queryset = StandingRoute.objects.select_related("standing").order_by("pk")
    serializer_class = StandingRouteSerializer
    query = StandingRouteQuery
