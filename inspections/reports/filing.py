"""Filing a report, and making a hotspot of it. A confirmed report is stored whatever happens."""

import logging
from collections.abc import Sequence
from datetime import datetime
from uuid import UUID, uuid4

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from common import clock
from common.clock import believable
from common.errors import BadInput, Conflict
from fleet.access.districts import within
from fleet.access.roles import is_supervisor
from inspections.alerts.closing import alert_answered_by, close_by_report, lock_open
from inspections.events import announce_work
from inspections.models import Alert, Report, ReportLink
from inspections.places import ZoneMap, street_at
from inspections.reports.picking import pick_links
from routing.city.streets.nearby import links_near
from routing.hotspots.actions import raise_hotspot
from routing.models import Hotspot, HotspotLink, Link

logger = logging.getLogger(__name__)
FARTHEST_LINK_M = 1000


@transaction.atomic
def file_report(
    *,
    id: UUID,
    inspector: User,
    lon: float,
    lat: float,
    outcome: str = Report.Outcome.CONFIRMED,
    severity: int = Hotspot.Severity.MODERATE,
    seen_at: datetime | None = None,
    link_ids: Sequence[int] = (),
    alert_id: int | None = None,
    accuracy: float | None = None,
    cause: str = "",
    note: str = "",
    pm10: float | None = None,
) -> tuple[Report, bool]:
    """Store a report once, and say whether it is new. Without links, nearby ones are picked."""
    now = clock.now()
    report, created = Report.objects.get_or_create(
        id=id,
        defaults={
            "inspector": inspector,
            "lon": lon,
            "lat": lat,
            "outcome": outcome,
            "severity": severity,
            "accuracy": accuracy,
            "cause": cause,
            "note": note,
            "pm10": pm10,
            "seen_at": believable(seen_at, now),
            "received_at": now,
        },
    )
    if report.inspector_id != inspector.pk:
        raise Conflict(_("Someone else has filed a report with this id."))
    if not created:
        return report, False

    report.alert = _own_alert(inspector, alert_id)
    confirmed = outcome == Report.Outcome.CONFIRMED
    if confirmed and not report.alert:
        report.alert = alert_answered_by(report)
    close_by_report(report)
    if confirmed:
        _request_links(report, _chosen_links(report, link_ids))
    report.street = report.street or street_at(lon=lon, lat=lat)
    report.zone_id = report.zone_id or ZoneMap().zone_id_at(report.point)
    report.save()
    announce_work(inspector.pk)
    return report, True


@transaction.atomic
def confirm_alert(*, alert: Alert, supervisor: User, severity: int, note: str = "") -> Report:
    """Confirm an alert without a visit, by filing a report in the supervisor's name."""
    lock_open(alert)
    report, _created = file_report(
        id=uuid4(),
        inspector=supervisor,
        lon=alert.lon,
        lat=alert.lat,
        severity=severity,
        note=note,
        alert_id=alert.pk,
    )
    return report


@transaction.atomic
def plan_report_again(*, report: Report) -> Report:
    """Try once more with a report that could not be planned, on today's streets and zones."""
    report = Report.objects.select_for_update().get(pk=report.pk)
    if report.obstacle and not report.withdrawn_at:
        link_ids = list(report.links.values_list("link", flat=True))
        report.links.all().delete()
        _request_links(report, _chosen_links(report, link_ids))
        report.save()
        if not report.obstacle:
            announce_work(report.inspector_id)
    return report


def _own_alert(user: User, alert_id: int | None) -> Alert | None:
    """The alert if the user may answer it, even if it was passed on while they were offline."""
    if alert_id is None:
        return None
    alerts = Alert.objects.filter(pk=alert_id)
    own = within(user, alerts) if is_supervisor(user) else alerts.none()
    return own.first() or alerts.filter(offers__inspector=user).first()


def _chosen_links(report: Report, link_ids: Sequence[int]) -> list[Link]:
    chosen: list[Link] = []
    if wanted := set(link_ids):
        around = links_near(lon=report.lon, lat=report.lat, metres=FARTHEST_LINK_M)
        chosen = [link for link, _metres in around if link.pk in wanted]
        if len(chosen) == len(wanted):
            return chosen
        elsewhere = Link.objects.filter(pk__in=wanted - {link.pk for link in chosen}, retired=False)
        if far := elsewhere.first():
            raise BadInput(
                _("Street section %(id)s is more than %(metres)s m from the report.")
                % {"id": far.pk, "metres": FARTHEST_LINK_M}
            )
    # None were chosen, or the streets were imported again while the report waited on the phone.
    picked = pick_links(lon=report.lon, lat=report.lat, accuracy=report.accuracy)
    return list(dict.fromkeys(chosen + picked))


def _request_links(report: Report, links: list[Link]) -> None:
    waiting = HotspotLink.objects.filter(link__in=links, state=HotspotLink.State.WAITING)
    reported = ReportLink.objects.filter(
        link__in=links, report__hotspot__in=waiting.values("hotspot")
    )
    ordered = set(waiting.values_list("link", flat=True))
    ordered -= set(reported.filter(report__withdrawn_at=None).values_list("link", flat=True))
    ReportLink.objects.bulk_create(
        ReportLink(report=report, link=link, ordered_before=link.pk in ordered) for link in links
    )
    report.street = next((link.name for link in links if link.name), report.street)
    _plan(report, links)


def _plan(report: Report, links: list[Link]) -> None:
    if not any(link.zone_id for link in links):
        report.obstacle = Report.Obstacle.NO_ZONE if links else Report.Obstacle.NO_STREET
        return
    try:
        report.hotspot = raise_hotspot(
            links=links,
            lon=report.lon,
            lat=report.lat,
            severity=report.severity,
            seen_at=report.seen_at,
            user=report.inspector,
        )
    except Exception:
        logger.exception("Report %s is stored but not planned; the sweep will try again", report.pk)
        report.obstacle = Report.Obstacle.PENDING
    else:
        report.obstacle, report.zone_id = "", report.hotspot.zone_id
