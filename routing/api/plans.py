from typing import Any

from django.db.models import Prefetch
from drf_spectacular.utils import extend_schema_field, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from common.serializers import Identifier
from fleet.api.base import LONGEST_REASON, Reference, SupervisorViewSet, action_schema, read_schema
from fleet.models import Truck
from routing.city.zones.boundaries import read_boundary
from routing.models import Plan, Reason, Route
from routing.network.steps import read_steps
from routing.planning.approval import (
    LONGEST_WINDOW_MINUTES,
    approve_plan,
    cancel_solve,
    preload_for_approval,
    reject_plan,
    solve_again,
    stop_solve,
)
from routing.planning.by_hand import (
    broken_limits,
    give_streets,
    links_within,
    plan_afresh,
    undo_change,
    untie_streets,
)
from routing.planning.figures import plan_figures
from routing.planning.importance import left_out
from routing.planning.options import Options
from solver import MAX_DEMANDED_LINKS

MOST_TRUCKS = 1000


class UnservedSerializer(serializers.Serializer[Any]):
    link = serializers.IntegerField()
    reason = serializers.ChoiceField(Reason.choices)


class StreetSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    score = serializers.FloatField()
    km = serializers.FloatField()
    links = serializers.ListField(source="link_ids", child=serializers.IntegerField())


class LeftOutSerializer(StreetSerializer):
    reason = serializers.ChoiceField(Reason.choices)


class StepSerializer(serializers.Serializer[Any]):
    link = serializers.IntegerField()
    forward = serializers.BooleanField(help_text="Driven the way that the link is drawn.")
    serve = serializers.BooleanField(help_text="Sprayed, not only driven.")


class PlannedRefillSerializer(serializers.Serializer[Any]):
    step = serializers.IntegerField(help_text="Its index. Any spraying on it comes first.")
    water_point = serializers.IntegerField()
    litres = serializers.FloatField()
    seconds = serializers.FloatField()


class RouteSerializer(serializers.ModelSerializer[Route]):
    plate = serializers.CharField(source="truck.plate")

    class Meta:
        model = Route
        fields = (
            *("id", "truck", "plate", "depot", "kept", "standby", "distance", "spray_distance"),
            *("litres", "litres_left", "leaves_at", "finishes_at"),
            *("name", "colour", "stands_in_for"),
        )
        read_only_fields = fields


class RouteStepsSerializer(RouteSerializer):
    steps = serializers.SerializerMethodField()
    refills = serializers.SerializerMethodField()

    class Meta:
        model = Route
        fields = (*RouteSerializer.Meta.fields, "steps", "refills")
        read_only_fields = fields

    @extend_schema_field(StepSerializer(many=True))
    def get_steps(self, route: Route) -> list[dict[str, Any]]:
        return [{"link": link, "forward": way, "serve": on} for link, way, on, *_ in route.steps]

    @extend_schema_field(PlannedRefillSerializer(many=True))
    def get_refills(self, route: Route) -> list[dict[str, Any]]:
        return [
            {"step": n, "water_point": stop.point, "litres": stop.litres, "seconds": stop.seconds}
            for n, step in enumerate(read_steps(route.steps))
            if (stop := step.refill)
        ]


class PlanSerializer(serializers.ModelSerializer[Plan]):
    zone = serializers.IntegerField(source="cycle.zone_id")
    causes = serializers.SerializerMethodField()
    hotspots = serializers.ListField(source="hotspot_ids", child=serializers.IntegerField())
    unserved = UnservedSerializer(many=True)
    decided_by = serializers.CharField(source="decided_by.username", allow_null=True)
    reason = serializers.CharField(source="shown_reason")
    routes = RouteSerializer(many=True)

    class Meta:
        model = Plan
        fields = (
            *("id", "zone", "cycle", "number", "state", "progress", "causes", "hotspots"),
            *("created_at", "proposed_at", "decided_at", "decided_by", "reason"),
            *("distance", "added_distance", "unserved", "routes", "unchanged", "gap"),
        )
        read_only_fields = fields

    @extend_schema_field(serializers.ListField(child=serializers.ChoiceField(Plan.Cause.choices)))
    def get_causes(self, plan: Plan) -> list[str]:
        return list(dict.fromkeys(cause for cause, _about in plan.causes))


class PlanStepsSerializer(PlanSerializer):
    routes = RouteStepsSerializer(many=True)
    left_out = serializers.SerializerMethodField(help_text="By street, the most important first.")

    warnings = serializers.SerializerMethodField(help_text="What a change by hand has broken.")

    class Meta:
        model = Plan
        fields = (*PlanSerializer.Meta.fields, "left_out", "warnings")
        read_only_fields = fields

    def get_warnings(self, plan: Plan) -> list[str]:
        return broken_limits(plan)

    @extend_schema_field(LeftOutSerializer(many=True))
    def get_left_out(self, plan: Plan) -> Any:
        return LeftOutSerializer(left_out(plan.cycle.zone, plan.unserved), many=True).data


class PlanQuery(serializers.Serializer[Any]):
    state = serializers.ChoiceField(Plan.State.choices, required=False)
    cycle = Identifier(required=False)
    zone = Identifier(required=False, source="cycle__zone")


class ApprovalSerializer(serializers.Serializer[Any]):
    override_reason = serializers.CharField(
        default="",
        allow_blank=True,
        max_length=LONGEST_REASON,
        help_text="Why to spray in frost, rain or no-spray hours.",
    )


class RejectionSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=LONGEST_REASON)


class OptionsSerializer(serializers.Serializer[Any]):
    leave_alone = serializers.ListField(
        child=Identifier(),
        default=list,
        max_length=MOST_TRUCKS,
        help_text="Trucks that keep their routes.",
    )
    window_minutes = serializers.IntegerField(
        min_value=1, max_value=LONGEST_WINDOW_MINUTES, default=None, allow_null=True
    )
    hotspots_first = serializers.BooleanField(default=False)


class FiguresSerializer(serializers.Serializer[Any]):
    trucks = serializers.IntegerField()
    driven = serializers.IntegerField()
    sprayed = serializers.IntegerField()
    seconds = serializers.FloatField(help_text="Of all trucks together.")
    cross_turns = serializers.IntegerField(help_text="Across traffic, by more than 45°.")
    u_turns = serializers.IntegerField()
    switches = serializers.IntegerField(help_text="Times that the sprayer goes on or off.")
    lines = serializers.IntegerField(help_text="In the directions.")
    overlap = serializers.FloatField(help_text="The share sprayed in another truck's convex hull.")
    kept = serializers.FloatField(allow_null=True, help_text="The share that keeps its truck.")


class ChoiceOfStreetsSerializer(serializers.Serializer[Any]):
    links = serializers.ListField(child=Identifier(), default=list, max_length=MAX_DEMANDED_LINKS)
    area = serializers.DictField(default=None, help_text="A GeoJSON Polygon: the links in it, too.")


class GiftSerializer(ChoiceOfStreetsSerializer):
    truck = Reference(queryset=Truck.objects.all())
    tie = serializers.BooleanField(default=False, help_text="Keep them with it in later plans.")


def _chosen(plan: Plan, given: dict[str, Any]) -> list[int]:
    links, area = given.pop("links"), given.pop("area")
    return [*links, *(links_within(plan.cycle.zone, read_boundary(area)) if area else ())]


PLANS = Plan.objects.select_related("cycle", "decided_by").defer("standing")
ROUTES = Route.objects.select_related("truck").defer("steps_before")


def plan_answer(plan: Plan, status: int = 200) -> Response:
    """The plan as it is now, which a worker may already have moved on."""
    plans = PLANS.prefetch_related(Prefetch("routes", ROUTES))
    return Response(PlanStepsSerializer(plans.get(pk=plan.pk)).data, status=status)


@extend_schema_view(
    list=read_schema("List plans, newest first", PlanSerializer(many=True), PlanQuery),
    retrieve=read_schema("Read a plan, with its steps", PlanStepsSerializer),
)
class PlanViewSet(SupervisorViewSet[Plan]):
    queryset = PLANS.prefetch_related(Prefetch("routes", ROUTES.defer("steps")))
    serializer_class = PlanSerializer
    query = PlanQuery

    def retrieve(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        plan = self.get_object()
        preload_for_approval(plan)
        return plan_answer(plan)

    @action_schema("Approve a proposal", PlanStepsSerializer, body=ApprovalSerializer)
    @action(["post"], detail=True)
    def approve(self, request: Request, pk: str) -> Response:
        plan = self.get_object()
        approve_plan(plan=plan, supervisor=self.supervisor, **self.read(ApprovalSerializer))
        return plan_answer(plan)

    @action_schema("Reject a proposal", PlanStepsSerializer, body=RejectionSerializer)
    @action(["post"], detail=True)
    def reject(self, request: Request, pk: str) -> Response:
        plan = self.get_object()
        reject_plan(plan=plan, supervisor=self.supervisor, **self.read(RejectionSerializer))
        return plan_answer(plan)

    @action_schema(
        "Ask for a new plan of the cycle", PlanStepsSerializer, body=OptionsSerializer, status=202
    )
    @action(["post"], detail=True, url_path="solve-again")
    def solve_again(self, request: Request, pk: str) -> Response:
        plan, given = self.get_object(), self.read(OptionsSerializer)
        options = Options(leave_alone=tuple(given.pop("leave_alone")), **given)
        return plan_answer(solve_again(plan=plan, options=options), 202)

    @read_schema("Read how calm the plan's routes are", FiguresSerializer)
    @action(["get"], detail=True)
    def figures(self, request: Request, pk: str) -> Response:
        return Response(FiguresSerializer(plan_figures(self.get_object())).data)

    @action_schema("Give streets to a truck", PlanStepsSerializer, body=GiftSerializer, status=202)
    @action(["post"], detail=True)
    def give(self, request: Request, pk: str) -> Response:
        plan, given = self.get_object(), self.read(GiftSerializer)
        return plan_answer(give_streets(plan=plan, link_ids=_chosen(plan, given), **given), 202)

    @action_schema(
        "Undo the ties of streets", PlanStepsSerializer, body=ChoiceOfStreetsSerializer, status=202
    )
    @action(["post"], detail=True)
    def untie(self, request: Request, pk: str) -> Response:
        plan, given = self.get_object(), self.read(ChoiceOfStreetsSerializer)
        return plan_answer(untie_streets(plan=plan, link_ids=_chosen(plan, given)), 202)

    @action_schema("Undo the change that led to a proposal", PlanStepsSerializer, status=202)
    @action(["post"], detail=True)
    def undo(self, request: Request, pk: str) -> Response:
        return plan_answer(undo_change(plan=self.get_object()), 202)

    @action_schema("Plan with no regard for the standing routes", PlanStepsSerializer, status=202)
    @action(["post"], detail=True)
    def afresh(self, request: Request, pk: str) -> Response:
        return plan_answer(plan_afresh(plan=self.get_object()), 202)

    @action_schema("Stop a solve, keeping its best so far", PlanStepsSerializer)
    @action(["post"], detail=True)
    def stop(self, request: Request, pk: str) -> Response:
        plan = self.get_object()
        stop_solve(plan=plan)
        return plan_answer(plan)

    @action_schema("Cancel a solve, so that it proposes nothing", PlanStepsSerializer)
    @action(["post"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        plan = self.get_object()
        cancel_solve(plan=plan, supervisor=self.supervisor)
        return plan_answer(plan)
