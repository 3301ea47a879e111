"""Taking back a report that was a mistake."""

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from common import clock
from common.errors import Conflict
from inspections.alerts.dispatch import reopen_alert
from inspections.events import announce_work
from inspections.models import Report, ReportLink
from inspections.reports.status import ReportStage, report_status
from routing.hotspots.actions import withdraw_links
from routing.locks import lock_zone


@transaction.atomic
def withdraw_report(*, report: Report) -> None:
    """Free the links that nobody else has asked for, and open the report's alert again."""
    report = Report.objects.select_for_update().get(pk=report.pk)
    if report.withdrawn_at:
        return
    if report_status(report).stage == ReportStage.SPRAYED:
        raise Conflict(_("It has been sprayed already, so the report cannot be withdrawn."))
    report.withdrawn_at = clock.now()
    report.save(update_fields=["withdrawn_at"])

    if report.alert:
        standing = report.alert.reports.filter(withdrawn_at=None, outcome=report.alert.state)
        if report.alert.state == report.outcome and not standing.exists():
            reopen_alert(report.alert)
    if hotspot := report.hotspot:
        # Lock before reading, so that a report being filed on the same links right now is seen.
        lock_zone(hotspot.zone_id)
        asked = ReportLink.objects.filter(report__hotspot=hotspot)
        wanted = asked.filter(Q(report__withdrawn_at=None) | Q(ordered_before=True))
        freed = report.links.exclude(link__in=wanted.values("link"))
        withdraw_links(hotspot=hotspot, link_ids=list(freed.values_list("link", flat=True)))
    announce_work(report.inspector_id)
