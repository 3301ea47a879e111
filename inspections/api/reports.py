"""Reports and their photos."""

from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.generics import GenericAPIView, ListAPIView, RetrieveAPIView
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response

from common.serializers import Identifier, Located, Moment, Number, validated
from fleet.api.refusals import refusals
from inspections.access import PersonView
from inspections.detection.sensors import MOST_MICROGRAMS
from inspections.models import Photo, Report
from inspections.reports.filing import file_report
from inspections.reports.photos import MOST_MEGABYTES, add_photo
from inspections.reports.withdrawal import withdraw_report
from inspections.serializers import ReportSerializer, with_details
from routing.models import Hotspot

MOST_LINKS = 100


class NewReportSerializer(Located):
    id = serializers.UUIDField(help_text="Made by the sender, so that a resent report counts once.")
    outcome = serializers.ChoiceField(Report.Outcome.choices, required=False)
    severity = serializers.ChoiceField(Hotspot.Severity.choices, required=False)
    seen_at = Moment(required=False, allow_null=True)
    links = serializers.ListField(
        source="link_ids",
        child=Identifier(),
        max_length=MOST_LINKS,
        required=False,
        help_text="Left out, the connected streets around the place are taken.",
    )
    alert = Identifier(source="alert_id", required=False, allow_null=True)
    accuracy = Number(min_value=0, required=False, allow_null=True)
    cause = serializers.ChoiceField(Report.Cause.choices, required=False, allow_blank=True)
    note = serializers.CharField(max_length=2000, required=False, allow_blank=True)
    pm10 = Number(min_value=0, max_value=MOST_MICROGRAMS, required=False, allow_null=True)


class OwnReports(PersonView, GenericAPIView[Report]):
    """An inspector reaches their own reports, and a supervisor those of their zones."""

    serializer_class = ReportSerializer
    queryset = Report.objects.all()

    def get_queryset(self) -> QuerySet[Report]:
        return with_details(self.reachable(Report.objects.all()))


@extend_schema(tags=["reports"])
@extend_schema_view(
    get=extend_schema(responses={200: ReportSerializer(many=True), **refusals(401, 403, 404)})
)
class ReportsView(OwnReports, ListAPIView[Report]):
    """Reports, newest first: an inspector's own, or for a supervisor those of their zones."""

    @extend_schema(
        request=NewReportSerializer,
        responses={200: ReportSerializer, 201: ReportSerializer, **refusals(400, 401, 403, 409)},
    )
    def post(self, request: Request) -> Response:
        """File a report. One that cannot be planned is stored too, and `status` says why."""
        given = validated(NewReportSerializer, request.data)
        report, created = file_report(inspector=self.user, **given)
        stored = self.get_queryset().get(pk=report.pk)
        return Response(ReportSerializer(stored).data, status=201 if created else 200)


@extend_schema(tags=["reports"], responses={200: ReportSerializer, **refusals(401, 403, 404)})
class ReportView(OwnReports, RetrieveAPIView[Report]):
    """A report, and what has come of it."""


class WithdrawalView(OwnReports):
    @extend_schema(
        tags=["reports"],
        request=None,
        responses={200: ReportSerializer, **refusals(401, 403, 404, 409)},
    )
    def post(self, request: Request, pk: UUID) -> Response:
        """Withdraw a mistake. Links that another report asks for stay in the hotspot."""
        withdraw_report(report=self.get_object())
        return Response(ReportSerializer(self.get_object()).data)


class PhotoSerializer(serializers.ModelSerializer[Photo]):
    class Meta:
        model = Photo
        fields = read_only_fields = ("id", "width", "height")


class PhotoUploadView(OwnReports):
    @extend_schema(
        tags=["reports"],
        request=dict.fromkeys(("image/jpeg", "image/png", "image/webp"), OpenApiTypes.BINARY),
        responses={
            200: PhotoSerializer,
            201: PhotoSerializer,
            413: OpenApiResponse(OpenApiTypes.OBJECT, "It has too many bytes or pixels."),
            **refusals(400, 401, 403, 404, 409),
        },
    )
    def put(self, request: Request, pk: UUID, photo: UUID) -> Response:
        """Add a photo, sent as the body. The sender makes its id, so a resent one counts once."""
        report = self.get_object()
        data = request.stream.read(MOST_MEGABYTES * 2**20 + 1) if request.stream else b""
        stored, created = add_photo(report=report, id=photo, data=data)
        return Response(PhotoSerializer(stored).data, status=201 if created else 200)


class AnyAccept(DefaultContentNegotiation):
    """A client that asks for an image still gets its refusals as JSON."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class PhotoView(OwnReports):
    content_negotiation_class = AnyAccept

    @extend_schema(
        tags=["reports"],
        responses={(200, "image/jpeg"): OpenApiTypes.BINARY, **refusals(401, 403, 404)},
    )
    def get(self, request: Request, pk: UUID) -> HttpResponse:
        """A photo, for the inspector who took it and for supervisors."""
        photo = get_object_or_404(Photo, pk=pk, report__in=self.get_queryset())
        headers = {"Cache-Control": "private, no-cache"}
        return HttpResponse(bytes(photo.jpeg), content_type="image/jpeg", headers=headers)
