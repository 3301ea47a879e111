"""A resident's complaint as GeoReport v2 describes it. The city's own notes are never shown."""

from datetime import datetime
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.utils.translation import gettext as _

from inspections.models import Alert, Detection, Report
from inspections.models.alerts import Source
from routing.models import HotspotLink

SERVICE_CODE = "dust"


def service() -> dict[str, Any]:
    return {
        "service_code": SERVICE_CODE,
        "service_name": _("Road dust"),
        "description": _("Dust on a street. An inspector looks, and a truck sprays it if need be."),
        "metadata": False,
        "type": "realtime",
        "keywords": "dust,street,air",
        "group": _("Streets"),
    }


def complaints() -> QuerySet[Any]:
    """Complaints, with `is_open` true until the street is sprayed or the alert is dropped."""
    standing = Report.objects.filter(alert=OuterRef("alert"), withdrawn_at=None)
    links = HotspotLink.objects.filter(
        hotspot__reports__alert=OuterRef("alert"), hotspot__reports__withdrawn_at=None
    )
    return (
        Detection.objects.filter(source=Source.RESIDENT)
        .select_related("alert")
        .annotate(
            is_open=Q(alert__state__in=Alert.OPEN)
            | Exists(links.filter(state=HotspotLink.State.WAITING))
            | Exists(standing.filter(obstacle=Report.Obstacle.PENDING)),
            sprayed_at=Subquery(
                links.exclude(settled_by=None)
                .order_by("-settled_by__at")
                .values("settled_by__at")[:1]
            ),
        )
        .order_by("-at")
    )


def describe_complaint(complaint: Any) -> dict[str, Any]:
    alert = complaint.alert
    changes = (complaint.at, alert.closed_at, complaint.sprayed_at)
    return {
        "service_request_id": str(complaint.pk),
        "status": "open" if complaint.is_open else "closed",
        "status_notes": _notes(complaint),
        "service_name": _("Road dust"),
        "service_code": SERVICE_CODE,
        "description": complaint.note,
        "agency_responsible": None,
        "service_notice": None,
        "requested_datetime": _written(complaint.at),
        "updated_datetime": _written(max(filter(None, changes))),
        "expected_datetime": None,
        "address": alert.street or None,
        "address_id": None,
        "zipcode": None,
        "lat": complaint.lat,
        "long": complaint.lon,
        "media_url": complaint.media_url or None,
    }


def _notes(complaint: Any) -> str:
    alert = complaint.alert
    if alert.is_open:
        return _("An inspector will look at it.")
    if alert.state == Alert.State.NOTHING:
        return _("An inspector found no dust there.")
    if alert.state != Alert.State.CONFIRMED:
        return _("It was closed without a visit.")
    if complaint.is_open:
        return _("The dust is confirmed, and the street is waiting for a truck.")
    if complaint.sprayed_at:
        return _("The street has been sprayed.")
    return _("The dust is confirmed, but no truck will spray this place.")


def _written(moment: datetime) -> str:
    return moment.isoformat(timespec="seconds")
