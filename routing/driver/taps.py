"""The buttons in the cab."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common.clock import now
from common.errors import BadInput
from common.geo.geometry import distance
from fleet.access.views import TabletView
from fleet.api.refusals import refusals
from fleet.models import TankLevel, Truck
from fleet.tanks import record_level
from fleet.water_points import close_as_dry
from routing.dispatch.rerouting import turn_back
from routing.dispatch.tracking import announce_status
from routing.events import announce_zone, queue_review
from routing.locks import lock_assignment
from routing.models import Assignment, Link, Plan, Tap
from routing.models.passes import BLOCKED_FOR
from routing.network.steps import read_steps
from routing.network.zones import network_of
from routing.progress.judging import CLOCK_ERROR, GPS_LOST
from routing.progress.passes import record_answer, record_progress
from routing.progress.refills import confirm_stop, record_rises, reopen_dry_stop, withdraw_stop
from routing.progress.route_progress import followed_track, update_forecast

# A tablet that was offline may have held an older route than the last one sent.
REVISIONS_SEARCHED = 10
ABOUT_A_LINK = {Tap.Kind.BLOCKED, Tap.Kind.DONE, Tap.Kind.SKIPPED}


@transaction.atomic
def record_tap(
    *,
    truck: Truck,
    tap_id: UUID,
    kind: str,
    at: datetime,
    link: Link | None = None,
    litres: float | None = None,
) -> bool:
    """Act on a tap, once. False if it had been sent before."""
    if kind in ABOUT_A_LINK and link is None:
        raise BadInput(_("This tap needs a street section."))
    if kind == Tap.Kind.TANK and litres is None:
        raise BadInput(_("This tap needs the litres in the tank."))
    at = min(at, now())
    fields = {"truck": truck, "kind": kind, "at": at, "link": link, "litres": litres}
    if not Tap.objects.get_or_create(id=tap_id, defaults=fields)[1]:
        return False

    assignment = _locked_assignment(truck, at)
    # A truck that has been sent out since is no longer broken down.
    if kind == Tap.Kind.BREAKDOWN and not _sent_out(truck).filter(sent_at__gt=at).exists():
        Truck.objects.filter(pk=truck.pk).update(status=Truck.Status.BROKEN_DOWN)
    elif kind in (Tap.Kind.TANK, Tap.Kind.REFILLED):
        level = truck.tank_litres if litres is None else min(litres, truck.tank_litres)
        record_level(truck=truck, litres=level, at=at, source=TankLevel.Source.DRIVER)
        if kind == Tap.Kind.REFILLED:
            confirm_stop(truck, at)
    elif kind == Tap.Kind.NO_WATER:
        point_id = _water_point_meant(truck, link, at)
        close_as_dry(point_id=point_id, truck=truck, at=at)
        withdraw_stop(truck, point_id, at)
    if assignment and assignment.open:
        if kind == Tap.Kind.NO_WATER:
            reopen_dry_stop(assignment)
        record_progress([assignment])
    if assignment and link and kind == Tap.Kind.BLOCKED:
        _block(assignment, link, at)
    elif assignment and link and kind in Tap.ANSWERS:
        record_answer(assignment, link, at)
    elif assignment and not assignment.open:
        record_rises(assignment)
    if assignment and assignment.open:
        update_forecast(assignment)
        assignment.save()
        announce_status(assignment)
        announce_zone(assignment.cycle.zone_id)
        queue_review(assignment.cycle.zone_id)
    return True


def _sent_out(truck: Truck) -> QuerySet[Any]:
    own = truck.revisions.filter(plan__cycle=OuterRef("cycle")).order_by("number")
    return truck.assignments.annotate(sent_at=Subquery(own.values("created_at")[:1]))


def _locked_assignment(truck: Truck, at: datetime) -> Assignment | None:
    """The truck's part in the cycle that it was in at that time, which may have ended since."""
    rows = _sent_out(truck).filter(sent_at__lte=at)
    running = rows.exclude(cycle__ended_at__lt=at - CLOCK_ERROR)
    found = running.order_by("-pk").values_list("pk", "cycle__zone").first()
    return lock_assignment(*found) if found else None


def _water_point_meant(truck: Truck, link: Link | None, at: datetime) -> int:
    """A driver may close only a water point that their truck was sent to.

    It is the one on `link`, or with no link the nearest to where the truck was.
    """
    held = truck.revisions.filter(created_at__lte=at + CLOCK_ERROR)[:REVISIONS_SEARCHED]
    refills = [
        step.refill
        for steps in held.values_list("steps", flat=True)
        for step in read_steps(steps)
        if step.refill and (link is None or step.link == link.pk)
    ]
    pings = truck.pings.filter(at__lte=at).order_by("-at")
    if place := pings.values_list("lon", "lat").first():
        refills.sort(key=lambda refill: distance(place, refill.place))
    if not refills:
        raise BadInput(_("This truck's route has no refill there."))
    return refills[0].point


def _block(assignment: Assignment, link: Link, at: datetime) -> None:
    """A driver may close only a street on their own route."""
    track, until = followed_track(assignment), at + BLOCKED_FOR
    if all(step.link != link.pk for step in track.steps):
        raise BadInput(_("That street section is not on this truck's route."))
    shorter = Q(closed_until=None) | Q(closed_until__lt=until)
    Link.objects.filter(shorter, pk=link.pk).update(
        closed_from=None, closed_until=until, closed_reason=""
    )
    on_it = track.steps[track.index_at(assignment.position)].link == link.pk
    if (
        assignment.open
        and on_it
        and now() - at <= GPS_LOST
        and (plan := Plan.active_in(assignment.cycle))
    ):
        record_progress([assignment], final=[assignment])
        turn_back(assignment, network_of(assignment.cycle.zone), plan)


class TapSerializer(serializers.Serializer[Tap]):
    id = serializers.UUIDField()
    kind = serializers.ChoiceField(Tap.Kind.choices)
    at = serializers.DateTimeField()
    link = serializers.IntegerField(min_value=1, max_value=2**62, required=False, allow_null=True)
    litres = serializers.FloatField(min_value=0, max_value=1e6, required=False, allow_null=True)


class TapView(TabletView):
    @extend_schema(
        summary="A button pressed in the cab",
        request=TapSerializer,
        responses={200: TapSerializer, 201: TapSerializer, **refusals(400, 401, 403)},
    )
    def post(self, request: Request) -> Response:
        tap = TapSerializer(data=request.data)
        tap.is_valid(raise_exception=True)
        given = tap.validated_data
        if given.get("litres") is not None and not given["litres"] >= 0:
            raise BadInput("litres must be a number.")
        new = record_tap(
            truck=self.device.truck,
            tap_id=given["id"],
            kind=given["kind"],
            at=given["at"],
            link=Link.objects.filter(pk=given.get("link") or 0).first(),
            litres=given.get("litres"),
        )
        return Response(tap.data, status=201 if new else 200)
