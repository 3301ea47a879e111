"""A supervisor's changes to standing routes, outside any plan."""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from common.clock import now
from common.errors import BadInput
from routing.locks import lock_zone
from routing.models import Cycle, Plan, StandingRoute, StandingRoutes
from routing.planning.by_hand import ASKED
from routing.planning.options import Options
from routing.planning.solving import request_plan


@transaction.atomic
def change_routes(
    *, standing: StandingRoutes, routes: Iterable[StandingRoute], supervisor: User
) -> None:
    """Save the names, colours and trucks on these instances, all or none."""
    lock_zone(standing.zone_id)
    StandingRoute.objects.bulk_update(routes, ["name", "colour", "truck"])
    names, trucks = zip(*standing.routes.values_list("name", "truck"), strict=True)
    drivers = [truck for truck in trucks if truck]
    if len(set(names)) < len(names) or len(set(drivers)) < len(drivers):
        raise BadInput(_("Each route needs a name and a truck of its own."))
    if set(drivers) - set(standing.zone.trucks().values_list("pk", flat=True)):
        raise BadInput(_("A route's truck must be stationed at one of its zone's depots."))
    standing.changed_at, standing.changed_by = now(), supervisor
    standing.save(update_fields=["changed_at", "changed_by"])
    replan_for(standing)


def replan_for(standing: StandingRoutes) -> None:
    """Replace a first plan that was made from them as they were. The caller holds the lock."""
    cycle = Cycle.open_in(standing.zone)
    waits = cycle and Plan.pending_in(cycle) and not Plan.active_in(cycle)
    if cycle and waits and cycle.standing_id == standing.pk:
        request_plan(cycle, [ASKED], Options())
