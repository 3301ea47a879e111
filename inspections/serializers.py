"""Alerts and reports as the API and the phone show them."""

from typing import Any

from django.db.models import Prefetch, QuerySet
from django.urls import reverse
from drf_spectacular.utils import (
    extend_schema_field,
)
from rest_framework import serializers

from inspections.models import Alert, Detection, Report
from inspections.reports.status import ReportStage, report_status
from routing.planning.hotspot_status import Statuses

DETECTIONS_SHOWN = 20


class DetectionSerializer(serializers.ModelSerializer[Detection]):
    summary = serializers.CharField(source="__str__", read_only=True)

    class Meta:
        model = Detection
        fields = read_only_fields = (
            *("id", "source", "origin", "summary", "at", "until"),
            *("lat", "lon", "level", "usual", "note"),
        )


class AlertSerializer(serializers.ModelSerializer[Alert]):
    inspector = serializers.CharField(source="inspector.username", allow_null=True, read_only=True)
    detections = DetectionSerializer(
        source="latest",
        many=True,
        read_only=True,
        help_text=f"The latest {DETECTIONS_SHOWN}, newest first.",
    )

    class Meta:
        model = Alert
        fields = read_only_fields = (
            *("id", "state", "source", "lat", "lon", "street", "zone", "raised_at"),
            *("last_detected_at", "inspector", "closed_at", "reason", "detections"),
        )


def with_detections(alerts: QuerySet[Alert]) -> QuerySet[Alert]:
    latest = Prefetch("detections", Detection.objects.order_by("-at")[:DETECTIONS_SHOWN], "latest")
    return alerts.select_related("inspector").prefetch_related(latest)


class SkippedLinkSerializer(serializers.Serializer[Any]):
    link = serializers.IntegerField()
    street = serializers.CharField()
    sprayed_at = serializers.DateTimeField()


class ReportStatusSerializer(serializers.Serializer[Any]):
    stage = serializers.ChoiceField(ReportStage.choices)
    reason = serializers.CharField(allow_blank=True)
    due_at = serializers.DateTimeField(allow_null=True)
    sprayed_at = serializers.DateTimeField(allow_null=True)
    truck = serializers.CharField(allow_blank=True)
    skipped = SkippedLinkSerializer(many=True)
    time_zone = serializers.CharField(allow_blank=True)


class ReportListSerializer(serializers.ListSerializer[Any]):
    def to_representation(self, data: Any) -> list[Any]:
        reports = list(data)
        self.statuses = Statuses(report.hotspot for report in reports if report.hotspot)
        return super().to_representation(reports)


class ReportSerializer(serializers.ModelSerializer[Report]):
    links = serializers.SerializerMethodField()
    photos = serializers.SerializerMethodField()
    status = serializers.SerializerMethodField()

    class Meta:
        model = Report
        list_serializer_class = ReportListSerializer
        fields = read_only_fields = (
            *("id", "outcome", "lat", "lon", "accuracy", "street", "severity", "cause", "note"),
            *("pm10", "seen_at", "received_at", "alert", "hotspot", "links", "photos", "status"),
        )

    def get_links(self, report: Report) -> list[int]:
        return [asked.link_id for asked in report.links.all()]

    def get_photos(self, report: Report) -> list[str]:
        return [reverse("photo", args=[photo.pk]) for photo in report.photos.all()]

    @extend_schema_field(ReportStatusSerializer)
    def get_status(self, report: Report) -> dict[str, Any]:
        statuses = getattr(self.parent, "statuses", None)
        return ReportStatusSerializer(report_status(report, statuses)).data


def with_details(reports: QuerySet[Report]) -> QuerySet[Report]:
    return reports.select_related("hotspot__zone").prefetch_related("photos", "links__link")
