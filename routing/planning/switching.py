"""Switches zones to another programme for a while."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from common.clock import now
from common.errors import BadInput
from routing.events import announce_zone, queue_review
from routing.locks import lock_zone
from routing.models import Cycle, Plan, Programme, Zone
from routing.models.programmes import is_normal
from routing.planning.cycles import close_cycle
from routing.planning.programmes import programme_named

LONGEST_SWITCH = timedelta(days=366)


@transaction.atomic
def switch_programme(
    *, zones: Iterable[Zone], name: str, until: datetime | None, supervisor: User
) -> None:
    """Have all the zones, or none, follow the programme from now, and Normal again from `until`.

    A cycle that is approved runs on as planned. One that is only proposed is planned anew.
    """
    if not is_normal(name) and not (until and timedelta() < until - now() <= LONGEST_SWITCH):
        raise BadInput(_("Say until when: a time in the future, within a year."))
    for zone_id in sorted(zone.pk for zone in zones):
        zone = lock_zone(zone_id)
        _switch(zone, programme_named(name, zone), until, supervisor)


def _switch(
    zone: Zone, programme: Programme | None, until: datetime | None, supervisor: User
) -> None:
    moment = now()
    present = zone.switches.filter(until__gt=moment)
    same = present.values_list("programme", flat=True).first() == (programme and programme.pk)
    present.update(until=moment)
    if programme and until:
        zone.switches.create(programme=programme, since=moment, until=until, switched_by=supervisor)
    if not same:
        _drop_coming_starts(zone, moment)
    queue_review(zone.pk)
    announce_zone(zone.pk)


def _drop_coming_starts(zone: Zone, moment: datetime) -> None:
    """Take back what the last programme had ready for a start time that is still to come."""
    coming = zone.starts.filter(at__gt=moment)
    cycle = Cycle.open_in(zone)
    if cycle and cycle.scheduled_for and coming.filter(cycle=cycle) and not Plan.active_in(cycle):
        close_cycle(cycle)
        Cycle.objects.filter(pk=cycle.pk).update(scheduled_for=None)
        coming.filter(cycle=cycle).delete()
    coming.filter(cycle=None).delete()
