from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.access.districts import check_own, within
from fleet.api.base import (
    DeletableViewSet,
    Reference,
    RowSerializer,
    action_schema,
    crud_schema,
    read_schema,
)
from routing.api.plans import StreetSerializer
from routing.models import Programme, Zone
from routing.models.programmes import NORMAL, validate_programme_name
from routing.planning.programme_preview import preview_programme
from routing.planning.programmes import programme_named
from routing.planning.switching import switch_programme
from routing.planning.today import Standing, today_in


class ProgrammeSerializer(RowSerializer[Programme]):
    class Meta:
        model = Programme
        fields = (
            "id",
            "name",
            "zone",
            "start_times",
            "weekdays",
            "passes_by_class",
            "passes_by_score",
        )
        # DRF's own check of the name would make `zone` required, and miss an empty one.
        validators: list[Any] = []
        extra_kwargs = {
            "zone": {"required": False},
            "name": {"validators": [validate_programme_name]},
        }

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        key = {
            name: given.get(name, getattr(self.instance, name, None)) for name in ("name", "zone")
        }
        if Programme.objects.filter(**key).exclude(pk=getattr(self.instance, "pk", 0)).exists():
            raise serializers.ValidationError({"name": _("There is already such a programme.")})
        return given


class SwitchSerializer(serializers.Serializer[Any]):
    programme = serializers.CharField(max_length=100, help_text="Its name, or Normal.")
    zones = Reference(
        many=True,
        queryset=Zone.objects.all(),
        required=False,
        allow_empty=False,
        help_text="All of yours, if left out.",
    )
    until = serializers.DateTimeField(default=None, help_text="Needed, except for Normal.")


class TodaysCycleSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    state = serializers.ChoiceField(Standing.choices)
    cycle = serializers.IntegerField(allow_null=True)
    why = serializers.CharField(allow_blank=True, help_text="Why it is held up or did not start.")


class TodaySerializer(serializers.Serializer[Any]):
    zone = serializers.IntegerField()
    programme = serializers.CharField()
    until = serializers.DateTimeField(allow_null=True)
    cycles = TodaysCycleSerializer(many=True)


class PreviewQuery(serializers.Serializer[Any]):
    programme = serializers.CharField(max_length=100, help_text="Its name, or Normal.")
    zone = Reference(queryset=Zone.objects.all())


class CyclePreviewSerializer(serializers.Serializer[Any]):
    starts = serializers.TimeField()
    km = serializers.FloatField()
    trucks_needed = serializers.IntegerField()
    truck_hours = serializers.FloatField()
    uncovered_km = serializers.FloatField()


class PreviewSerializer(serializers.Serializer[Any]):
    trucks = serializers.IntegerField(help_text="In service.")
    trucks_needed = serializers.IntegerField()
    truck_hours = serializers.FloatField()
    uncovered_km = serializers.FloatField()
    too_few_cycles_km = serializers.FloatField(help_text="Set more passes than the day has cycles.")
    cycles = CyclePreviewSerializer(many=True)
    uncovered = StreetSerializer(many=True)


def days_of(zones: list[Zone]) -> list[dict[str, Any]]:
    return [
        {**vars(today), "zone": zone, "programme": today.programme or NORMAL}
        for zone, today in today_in(zones).items()
    ]


@crud_schema("programme", "programmes", ProgrammeSerializer)
class ProgrammeViewSet(DeletableViewSet[Programme]):
    queryset = Programme.objects.all()
    serializer_class = ProgrammeSerializer

    @action_schema(
        "Switch zones to a programme until a time",
        TodaySerializer(many=True),
        body=SwitchSerializer,
    )
    @action(["post"], detail=False, pagination_class=None)
    def switch(self, request: Request) -> Response:
        given = self.read(SwitchSerializer)
        zones = given.get("zones") or list(within(self.supervisor, Zone.objects.all()))
        check_own(self.supervisor, *zones)
        switch_programme(
            zones=zones, name=given["programme"], until=given["until"], supervisor=self.supervisor
        )
        return Response(TodaySerializer(days_of(zones), many=True).data)

    @read_schema(
        "Estimate what a programme asks of a zone's fleet", PreviewSerializer, PreviewQuery
    )
    @action(["get"], detail=False)
    def preview(self, request: Request) -> Response:
        given = self.read(PreviewQuery, request.query_params)
        check_own(self.supervisor, zone := given["zone"])
        preview = preview_programme(zone, programme_named(given["programme"], zone) or zone)
        return Response(PreviewSerializer(preview).data)
