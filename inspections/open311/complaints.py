"""A resident's complaint as GeoReport v2 describes it. The city's own notes are never shown."""

from datetime import datetime, timedelta
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.utils.translation import gettext as _

from common import clock
from inspections.models import Alert, ComplaintUpdate, Detection, Report, SourceKey
from inspections.models.alerts import Source
from routing.models import HotspotLink

SERVICE_CODE = "dust"
Stage = ComplaintUpdate.Stage
# A closed complaint may open again, if its pass or its report is withdrawn.
WATCHED_FOR = timedelta(days=14)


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
        .select_related("alert", "key")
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


def describe_complaint(complaint: Any, asker: SourceKey | None = None) -> dict[str, Any]:
    """Open lists give away their ids, so only the key that sent one reads its words and photo."""
    alert, key = complaint.alert, complaint.key
    personal = key is None or key == asker or not key.open_lists
    changes = (complaint.at, alert.closed_at, complaint.sprayed_at)
    return {
        "service_request_id": str(complaint.pk),
        "status": "open" if complaint.is_open else "closed",
        "status_notes": str(_stage(complaint).label),
        "service_name": _("Road dust"),
        "service_code": SERVICE_CODE,
        "description": complaint.note if personal else None,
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
        "media_url": (personal and complaint.media_url) or None,
    }


def describe_update(update: ComplaintUpdate) -> dict[str, Any]:
    """As mySociety's extension of GeoReport has it."""
    return {
        "update_id": str(update.pk),
        "service_request_id": str(update.complaint_id),
        "status": "OPEN" if update.stage in ComplaintUpdate.OPEN else "CLOSED",
        "updated_datetime": _written(update.at),
        "description": str(update),
        "media_url": None,
    }


def note_updates(**_signal: Any) -> None:
    """Date each change when it is noticed: a late pass would fall before a client's last poll."""
    told = ComplaintUpdate.objects.filter(complaint=OuterRef("pk")).order_by("-pk").values("stage")
    now, found = clock.now(), complaints().annotate(told=Subquery(told[:1]))
    watched = Q(alert__closed_at=None) | Q(alert__closed_at__gt=now - WATCHED_FOR)
    ComplaintUpdate.objects.bulk_create(
        ComplaintUpdate(complaint=each, stage=_stage(each), at=now.replace(microsecond=0))
        for each in found.filter(watched | Q(told=Stage.WAITING))
        if _stage(each) != (each.told or Stage.NEW)
    )


def _stage(complaint: Any) -> Stage:
    alert = complaint.alert
    if alert.is_open:
        return Stage.NEW
    if alert.state != Alert.State.CONFIRMED:
        return Stage.NOTHING if alert.state == Alert.State.NOTHING else Stage.DISMISSED
    if complaint.is_open:
        return Stage.WAITING
    return Stage.SPRAYED if complaint.sprayed_at else Stage.UNSERVED


def _written(moment: datetime) -> str:
    return moment.isoformat(timespec="seconds")
