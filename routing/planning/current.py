"""A zone's open cycle, and a cycle's plan in force and plan in hand."""

from django.db.models import QuerySet

from fleet.prepared import prepared
from routing.models import Cycle, Plan, Zone


def open_cycle(zone: Zone) -> Cycle | None:
    if cycle := _open_cycle.first(zone.pk):
        cycle.zone = zone
    return cycle


def active_plan(cycle: Cycle) -> Plan | None:
    return _within(cycle, _active_plan.first(cycle.pk))


def pending_plan(cycle: Cycle) -> Plan | None:
    return _within(cycle, _pending_plan.first(cycle.pk))


def _within(cycle: Cycle, plan: Plan | None) -> Plan | None:
    if plan:
        plan.cycle = cycle
    return plan


@prepared
def _open_cycle(zone_id: int) -> QuerySet[Cycle]:
    return Cycle.objects.filter(zone=zone_id, ended_at=None)


@prepared
def _active_plan(cycle_id: int) -> QuerySet[Plan]:
    return Plan.objects.filter(cycle=cycle_id, state=Plan.State.ACTIVE)


@prepared
def _pending_plan(cycle_id: int) -> QuerySet[Plan]:
    return Plan.objects.filter(cycle=cycle_id, state__in=Plan.PENDING)
