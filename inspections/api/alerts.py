from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.generics import GenericAPIView, ListAPIView, RetrieveAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.errors import BadInput
from common.serializers import validated
from fleet.access.permissions import IsInspector, IsSupervisor
from fleet.api.refusals import refusals
from inspections.access import PersonView
from inspections.alerts.closing import dismiss_alert
from inspections.alerts.dispatch import accept_alert, assign_alert, decline_alert
from inspections.models import Alert
from inspections.reports.filing import confirm_alert
from inspections.serializers import AlertSerializer, with_detections
from routing.models import Hotspot


class AssignmentOfAlertSerializer(serializers.Serializer[Any]):
    inspector = serializers.CharField(max_length=150, help_text="A username.")


class DismissalSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=500)


class ConfirmationSerializer(serializers.Serializer[Any]):
    severity = serializers.ChoiceField(Hotspot.Severity.choices, default=Hotspot.Severity.MODERATE)
    note = serializers.CharField(max_length=2000, required=False, allow_blank=True)


def _schema(request: type[serializers.Serializer[Any]] | None = None) -> Any:
    responses = {200: AlertSerializer, **refusals(400, 401, 403, 404, 409)}
    return extend_schema(tags=["alerts"], request=request, responses=responses)


class OwnAlerts(PersonView, GenericAPIView[Alert]):
    serializer_class = AlertSerializer
    queryset = Alert.objects.all()

    def get_queryset(self) -> QuerySet[Alert]:
        return with_detections(self.reachable(Alert.objects.all()))

    def answer(self) -> Response:
        return Response(AlertSerializer(self.get_object()).data)


@extend_schema(
    tags=["alerts"],
    parameters=[OpenApiParameter("open", bool, description="Only those that are not closed.")],
    responses={200: AlertSerializer(many=True), **refusals(401, 403, 404)},
)
class AlertsView(OwnAlerts, ListAPIView[Alert]):
    """Alerts, newest first: an inspector's own, or for a supervisor those of their zones."""

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        only_open = self.request.query_params.get("open") in serializers.BooleanField.TRUE_VALUES
        return queryset.filter(state__in=Alert.OPEN) if only_open else queryset


@extend_schema(tags=["alerts"], responses={200: AlertSerializer, **refusals(401, 403, 404)})
class AlertView(OwnAlerts, RetrieveAPIView[Alert]):
    """An alert and its detections."""


class AcceptView(OwnAlerts):
    permission_classes = [IsInspector]

    @_schema()
    def post(self, request: Request, pk: int) -> Response:
        """Say that you are on your way."""
        accept_alert(alert=self.get_object(), inspector=self.user)
        return self.answer()


class DeclineView(OwnAlerts):
    permission_classes = [IsInspector]

    @extend_schema(tags=["alerts"], request=None, responses={204: None, **refusals(401, 403, 404)})
    def post(self, request: Request, pk: int) -> Response:
        """Pass the alert to the next inspector, or to the supervisor."""
        offered = Alert.objects.filter(offers__inspector=self.user).distinct()
        decline_alert(alert=get_object_or_404(offered, pk=pk), inspector=self.user)
        return Response(status=204)


class AssignView(OwnAlerts):
    permission_classes = [IsSupervisor]

    @_schema(AssignmentOfAlertSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Send the alert to an inspector of your choice."""
        alert = self.get_object()
        name = validated(AssignmentOfAlertSerializer, request.data)["inspector"]
        if (inspector := User.objects.filter(username=name).first()) is None:
            raise BadInput(_("%(name)s is not an inspector.") % {"name": name})
        assign_alert(alert=alert, inspector=inspector, supervisor=self.user)
        return self.answer()


class DismissView(OwnAlerts):
    permission_classes = [IsSupervisor]

    @_schema(DismissalSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Close the alert with no visit and no spraying."""
        alert, given = self.get_object(), validated(DismissalSerializer, request.data)
        dismiss_alert(alert=alert, supervisor=self.user, **given)
        return self.answer()


class ConfirmView(OwnAlerts):
    permission_classes = [IsSupervisor]

    @_schema(ConfirmationSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Confirm the dust with no visit, which files a report in your name."""
        given = validated(ConfirmationSerializer, request.data)
        confirm_alert(alert=self.get_object(), supervisor=self.user, **given)
        return self.answer()
