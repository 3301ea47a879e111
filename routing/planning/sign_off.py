"""A supervisor signs off the printed sheet of a truck that has no tablet."""

from collections.abc import Collection
from datetime import datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from common.clock import now
from common.errors import BadInput, Conflict
from fleet.models import Truck
from routing.locks import lock_assignments, lock_zone
from routing.models import Assignment, Cycle
from routing.progress.passes import record_progress, record_sheet, relist, without_evidence


def sheet_of(cycle: Cycle, truck: Truck) -> Assignment:
    """The truck's part in the cycle. Refused unless it has a sheet that is still to be signed."""
    names = {"truck": truck}
    if (assignment := cycle.assignments.filter(truck=truck).first()) is None:
        raise BadInput(_("%(truck)s has no route in this cycle.") % names)
    if not assignment.truck.on_paper:
        raise BadInput(_("%(truck)s is not driven from paper.") % names)
    if assignment.signed_off_at:
        raise Conflict(_("The sheet of %(truck)s is already signed off.") % names)
    return assignment


@transaction.atomic
def sign_off_sheet(
    *,
    cycle: Cycle,
    truck: Truck,
    supervisor: User,
    not_sprayed: Collection[int] = (),
    back_at: datetime | None = None,
) -> None:
    """Record a pass for each spray that no tracker has judged, but for `not_sprayed`.

    It may be done after the cycle has ended, and then shortens the list of what was left over.
    """
    lock_zone(cycle.zone_id)
    lock_assignments(cycle_id=cycle.pk)
    assignment = sheet_of(cycle, truck)
    back_at = back_at or assignment.finished_at or min(now(), assignment.finishes_at)
    if not assignment.leaves_at < back_at <= now():
        raise BadInput(_("The truck must be back after it left, and not later than now."))
    if assignment.open:
        record_progress([assignment], final=[assignment])
    if strays := set(not_sprayed) - set(without_evidence(assignment)):
        raise BadInput(
            _("Street section %(id)d is not waiting on this sheet.") % {"id": min(strays)}
        )
    record_sheet(assignment, not_sprayed=not_sprayed, back_at=back_at)
    assignment.signed_off_at, assignment.signed_off_by = now(), supervisor
    assignment.save()
    relist(cycle)
