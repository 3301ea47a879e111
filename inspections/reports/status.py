"""What has come of a report, in words for the inspector."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime

from django.db import models
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from inspections.models import Report
from routing.models import Hotspot, Reason


class ReportStage(models.TextChoices):
    """A hotspot's stages, least advanced first, and the two of a report that has no hotspot."""

    WAITING = "waiting", gettext_lazy("Waiting")
    RECEIVED = "received", gettext_lazy("Received")
    PLANNED = "planned", gettext_lazy("Planned")
    APPROVED = "approved", gettext_lazy("Approved")
    SPRAYED = "sprayed", gettext_lazy("Sprayed")
    SKIPPED = "skipped", gettext_lazy("Sprayed minutes before")
    WITHDRAWN = "withdrawn", gettext_lazy("Withdrawn")
    UNPLANNED = "unplanned", gettext_lazy("Not planned")
    NOTHING = "nothing", gettext_lazy("Nothing here")


@dataclass(frozen=True)
class LeftOut:
    link: int
    street: str
    reason: str
    sprayed_at: datetime | None = None


@dataclass(frozen=True)
class ReportStatus:
    stage: str
    reason: str = ""
    due_at: datetime | None = None
    sprayed_at: datetime | None = None
    truck: str = ""
    left_out: list[LeftOut] = field(default_factory=list)
    time_zone: str = ""

    @property
    def label(self) -> str:
        return str(ReportStage(self.stage).label)


def report_status(report: Report) -> ReportStatus:
    """Prefetch `links__link` and `links__hotspot__zone` to ask for many."""
    if report.withdrawn_at:
        return ReportStatus(ReportStage.WITHDRAWN)
    if report.outcome == Report.Outcome.NOTHING:
        return ReportStatus(ReportStage.NOTHING)
    if report.obstacle:
        return ReportStatus(ReportStage.UNPLANNED, reason=report.get_obstacle_display())

    from routing.hotspots.status import hotspot_status

    asked = list(report.links.all())
    by_hotspot: dict[Hotspot, list[int]] = defaultdict(list)
    for row in asked:
        if row.hotspot:
            by_hotspot[row.hotspot].append(row.link_id)
    statuses = [hotspot_status(hotspot, link_ids) for hotspot, link_ids in by_hotspot.items()]
    skipped = {link: at for status in statuses for link, at in status.skipped.items()}
    left_out = [
        LeftOut(row.link_id, str(row.link), _("Sprayed minutes before"), skipped[row.link_id])
        if row.hotspot
        else LeftOut(row.link_id, str(row.link), _("It is in no zone"))
        for row in asked
        if row.link_id in skipped or not row.hotspot
    ]
    slowest = min(statuses, key=lambda status: ReportStage.values.index(status.stage))
    return ReportStatus(
        stage=str(slowest.stage),
        reason=_reason(slowest.stage, slowest.reason),
        due_at=slowest.due_at,
        sprayed_at=slowest.sprayed_at or max(skipped.values(), default=None)
        if slowest.stage in (ReportStage.SPRAYED, ReportStage.SKIPPED)
        else None,
        truck=slowest.truck,
        left_out=left_out,
        time_zone=next(iter(by_hotspot)).zone.time_zone,
    )


def _reason(stage: str, reason: str) -> str:
    if stage == ReportStage.WITHDRAWN:
        return _("The supervisor withdrew it.")
    return str(Reason(reason).label) if reason else ""
