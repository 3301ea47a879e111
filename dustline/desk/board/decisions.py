"""What needs the supervisor now, in the words and with the buttons that the board shows."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from common.clock import now
from fleet.access.districts import within
from fleet.admin.base import page_of
from fleet.models import Device, Truck, WaterPoint
from inspections.models import Alert, Report, Sensor
from routing.admin.cycles import sign_off_page
from routing.models import Assignment, HotspotLink, Plan, Weather, Zone
from routing.planning.weather import COUNTS_FOR, weather_bans
from routing.progress.overview import TruckOverview

Item = dict[str, Any]
State = Plan.State
# The board sorts by these, lowest first.
WEATHER, PROPOSAL, FAILURE, SOLVE, REPORT, ALERT, TRUCK, WATER, SHEET, UPKEEP = range(10)
# The board offers a sheet for printing until this long after its truck should have left.
PRINT_WITHIN = timedelta(minutes=10)
SIGN_WITHIN = timedelta(days=7)
SKIPPED_SHOWN_FOR = timedelta(hours=2)
MOST_REPORTS = 100
TROUBLES = {
    "stranded": gettext_lazy("Cannot get back to its route"),
    "unacknowledged": gettext_lazy("The tablet has not acknowledged its route"),
    "silent": gettext_lazy("Silent"),
    "off_route": gettext_lazy("Off its route"),
    "low_on_water": gettext_lazy("Low on water"),
}


def troubles_of(overview: TruckOverview) -> list[str]:
    truck = overview.truck
    troubles = [str(label) for flag, label in TROUBLES.items() if getattr(overview, flag)]
    stopped = truck.status != Truck.Status.IN_SERVICE and not overview.finished
    return [truck.get_status_display(), *troubles] if stopped else troubles


def plan_items(latest: list[Plan], running: set[int]) -> Iterator[tuple[str, Item]]:
    """Items for the open cycles' latest plans. `running` holds the cycles with an active plan."""
    for plan in latest:
        if item := _plan_item(plan, plan.cycle_id in running):
            url = reverse("admin:approval", args=[plan.pk])
            yield f"plan.{plan.pk}", {"zone": plan.cycle.zone_id, "url": url, **item}


def _plan_item(plan: Plan, running: bool) -> Item | None:
    causes = " · ".join(plan.cause_labels())
    names = {"plan": plan, "zone": plan.cycle.zone}

    def post(label: str, action: str) -> Item:
        return {"label": label, "url": reverse(f"admin:{action}", args=[plan.pk]), "post": True}

    if plan.state == State.PROPOSED:
        review = {"label": _("Review"), "url": reverse("admin:approval", args=[plan.pk])}
        return {
            "rank": PROPOSAL,
            "tone": "dust",
            "title": _("%(zone)s: %(plan)s is proposed") % names,
            "detail": " · ".join([causes, *_effects(plan, running)]),
            "since": plan.proposed_at and plan.proposed_at.timestamp(),
            "actions": [{**review, "primary": True}],
        }
    if plan.state in Plan.UNSOLVED:
        queued = plan.state == State.QUEUED
        title = _("%(zone)s: waiting for a worker") if queued else _("%(zone)s: finding routes")
        stop = [] if queued or plan.stop_requested else [post(_("Stop here"), "plan-stop")]
        return {
            "rank": SOLVE,
            "tone": "water",
            "title": title % names,
            "detail": causes,
            "progress": round(plan.progress, 2),
            "actions": [*stop, post(_("Cancel"), "plan-cancel")],
        }
    if plan.state != State.FAILED:
        return None
    end = [] if running else [{"label": _("End the cycle"), "url": page_of(plan.cycle, "end")}]
    return {
        "rank": FAILURE,
        "tone": "bad",
        "title": _("%(zone)s: planning failed") % names,
        "detail": plan.shown_reason,
        "actions": [post(_("Try again"), "plan-retry"), *end],
    }


def _effects(plan: Plan, running: bool) -> Iterator[str]:
    km = f"{plan.added_distance / 1000:+z.1f}" if running else f"{plan.distance / 1000:.1f}"
    yield _("%(km)s km") % {"km": km}
    if plan.unchanged:
        yield _("The same routes as before")
    if count := len(plan.unserved):
        words = ngettext("%(count)d section unserved", "%(count)d sections unserved", count)
        yield words % {"count": count}


def truck_items(overviews: list[TruckOverview]) -> Iterator[tuple[str, Item]]:
    for overview in overviews:
        if troubles := troubles_of(overview):
            item = {
                "rank": TRUCK,
                "tone": "bad",
                "zone": overview.zone_id,
                "title": overview.truck.plate,
                "detail": " · ".join(troubles),
                "truck": overview.truck.pk,
                "actions": [],
            }
            yield f"truck.{overview.truck.pk}", item


def weather_items(zones: list[Zone], active: QuerySet[Plan]) -> Iterator[tuple[str, Item]]:
    """Frost or rain over trucks that are still spraying, unless their plan was approved in it."""
    readings = defaultdict(list)
    recent = Weather.objects.filter(at__gte=now() - COUNTS_FOR)
    for zone_id, celsius, rain_mm in recent.values_list("zone", "celsius", "rain_mm"):
        readings[zone_id].append((celsius, rain_mm))
    spraying = active.filter(
        reason="", cycle__called_in_at=None, cycle__assignments__to_spray__gt=0
    )
    cycles = dict(spraying.values_list("cycle__zone", "cycle"))
    for zone in zones:
        if zone.pk in cycles and (bans := weather_bans(zone, readings[zone.pk])):
            url = reverse("admin:routing_cycle_recall", args=[cycles[zone.pk]])
            item = {
                "rank": WEATHER,
                "tone": "bad",
                "zone": zone.pk,
                "title": _("%(zone)s: trucks are still spraying") % {"zone": zone},
                "detail": " ".join(bans),
                "actions": [
                    {"label": _("Call the trucks in"), "url": url, "post": True, "primary": True}
                ],
            }
            yield f"weather.{zone.pk}", item


def sheet_items() -> Iterator[tuple[str, Item]]:
    """Sheets to print for trucks that are driven from paper, and sheets to sign off."""
    moment = now()
    out = Assignment.objects.filter(
        truck__on_paper=True, finished_at=None, leaves_at__gt=moment - SIGN_WITHIN
    )
    for each in out.select_related("truck", "cycle").defer("work", "cycle__left_over"):
        if each.awaits_sign_off(moment) or not each.open:
            action = {"label": _("Sign off the sheet"), "url": sign_off_page(each)}
        elif moment < each.leaves_at + PRINT_WITHIN:
            action = {
                "label": _("Print the sheet"),
                "url": reverse("driver:print", args=[each.sent_id]),
            }
        else:
            continue
        item = {
            "rank": SHEET,
            "tone": "water",
            "zone": each.cycle.zone_id,
            "title": each.truck.plate,
            "detail": _("Driven from paper"),
            "actions": [action],
        }
        yield f"sheet.{each.pk}", item


def water_items(points: list[WaterPoint]) -> Iterator[tuple[str, Item]]:
    for point in points:
        if point.found_dry_at:
            reopen = {"label": _("Open it again"), "url": page_of(point, "reopen"), "post": True}
            item = {
                "rank": WATER,
                "tone": "bad",
                "title": _("No water at %(name)s") % {"name": point},
                "detail": _("Closed by the driver of %(truck)s")
                % {"truck": point.found_dry_by or "–"},
                "since": point.found_dry_at.timestamp(),
                "url": page_of(point),
                "actions": [reopen],
            }
            yield f"water.{point.pk}", item


def alert_items(alerts: list[Alert]) -> Iterator[tuple[str, Item]]:
    for alert in alerts:
        if alert.state == Alert.State.UNANSWERED:
            item = {
                "rank": ALERT,
                "tone": "dust",
                "zone": alert.zone_id,
                "title": _("No inspector has this alert"),
                "detail": " · ".join(filter(None, [alert.street, alert.get_source_display()])),
                "since": alert.raised_at.timestamp(),
                "url": page_of(alert),
                "actions": [
                    {
                        "label": _("Assign or dismiss"),
                        "url": page_of(alert),
                    }
                ],
            }
            yield f"alert.{alert.pk}", item


def report_items(since: datetime) -> Iterator[tuple[str, Item]]:
    """Dust that was confirmed and that no truck is going to."""
    unplanned = Report.objects.filter(withdrawn_at=None, received_at__gt=since).exclude(obstacle="")
    for report in unplanned[:MOST_REPORTS]:
        item = {
            "rank": REPORT,
            "tone": "bad",
            "zone": report.zone_id,
            "title": _("Confirmed dust could not be planned"),
            "detail": f"{report} · {report.get_obstacle_display()}",
            "since": report.received_at.timestamp(),
            "actions": [{"label": _("See the report"), "url": page_of(report)}],
        }
        yield f"report.{report.pk}", item


def skipped_items() -> Iterator[tuple[str, Item]]:
    """Dust that was confirmed on streets sprayed minutes before, which no truck is going to."""
    rows = HotspotLink.objects.filter(
        state=HotspotLink.State.SKIPPED, seen_at__gt=now() - SKIPPED_SHOWN_FOR
    )
    streets = defaultdict(list)
    for row in rows.select_related("hotspot", "link").defer("link__geometry").order_by("pk"):
        streets[row.hotspot].append(row)
    for hotspot, own in streets.items():
        send = {"label": _("Send a truck anyway"), "url": page_of(hotspot, "send"), "post": True}
        item = {
            "rank": REPORT,
            "tone": "dust",
            "zone": hotspot.zone_id,
            "title": _("Dust on a street that was sprayed minutes before"),
            "detail": " / ".join(list(dict.fromkeys(str(row.link) for row in own))[:3]),
            "since": own[-1].seen_at.timestamp(),
            "url": page_of(hotspot),
            "actions": [send],
        }
        yield f"skipped.{hotspot.pk}", item


def upkeep_items(user: object = None) -> Iterator[tuple[str, Item]]:
    """Faulty sensors and trackers, counted in the person's zones."""
    quiet = {"rank": UPKEEP, "tone": "neutral", "actions": []}
    faulty = [Sensor.Health.SILENT, Sensor.Health.STUCK]
    if count := within(user, Sensor.objects.filter(active=True, health__in=faulty)).count():
        words = ngettext(
            "%(count)d sensor is silent or stuck", "%(count)d sensors are silent or stuck", count
        )
        url = reverse("admin:inspections_sensor_changelist", query={"health__in": ",".join(faulty)})
        yield "sensors", {**quiet, "title": words % {"count": count}, "url": url}
    doubted = {"speed_ratio__isnull": False, "revoked_at__isnull": True}
    if count := within(user, Device.objects.filter(**doubted)).count():
        words = _("Trackers whose speed unit seems wrong: %(count)d")
        url = reverse("admin:fleet_device_changelist", query=doubted)
        yield "trackers", {**quiet, "title": words % {"count": count}, "url": url}
