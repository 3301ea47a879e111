"""What has come of a report, in words for the inspector."""

from dataclasses import dataclass, field
from datetime import datetime

from django.db import models
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from inspections.models import Report
from routing.models import Reason
from routing.planning.hotspot_status import Stage, Statuses


class ReportStage(models.TextChoices):
    """A hotspot's stages, and the two of a report that has no hotspot."""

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
class Skipped:
    """A link that is not sprayed again, because it was sprayed only minutes before."""

    link: int
    street: str
    sprayed_at: datetime


@dataclass(frozen=True)
class ReportStatus:
    stage: str
    reason: str = ""
    due_at: datetime | None = None
    sprayed_at: datetime | None = None
    truck: str = ""
    skipped: list[Skipped] = field(default_factory=list)
    time_zone: str = ""

    @property
    def label(self) -> str:
        return str(ReportStage(self.stage).label)


def report_status(report: Report, statuses: Statuses | None = None) -> ReportStatus:
    """The report's status. Pass one `statuses` for a whole list of reports, to save queries."""
    if report.withdrawn_at:
        return ReportStatus(ReportStage.WITHDRAWN)
    if report.outcome == Report.Outcome.NOTHING:
        return ReportStatus(ReportStage.NOTHING)
    if report.hotspot is None:
        return ReportStatus(ReportStage.UNPLANNED, reason=report.get_obstacle_display())

    asked = {row.link_id: row for row in report.links.all()}
    status = (statuses or Statuses([report.hotspot])).of(report.hotspot, asked)
    reason = str(Reason(status.reason).label) if status.reason else ""
    if status.note:
        reason = _("%(why)s: %(what)s") % {"why": reason, "what": status.note}
    return ReportStatus(
        stage=status.stage.value,
        reason=_("The supervisor withdrew it.") if status.stage == Stage.WITHDRAWN else reason,
        due_at=status.due_at,
        sprayed_at=status.sprayed_at,
        truck=status.truck,
        skipped=[Skipped(link, str(asked[link]), at) for link, at in status.skipped.items()],
        time_zone=report.hotspot.zone.time_zone,
    )
