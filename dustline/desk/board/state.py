"""All that the board shows, as sections of keyed rows, in a fixed number of queries.

Positions come from each truck's current state. Nothing here reads pings.
"""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import Any

from django.db.models import OuterRef, Prefetch, Q, Subquery
from django.urls import reverse

from common.clock import now
from dustline.desk.approval.hotspots import first_visits
from dustline.desk.board import decisions
from dustline.desk.board.coverage import Coverage, coverage
from dustline.desk.updates import Sections
from fleet.access.districts import within, zones_of
from fleet.admin.base import page_of
from fleet.models import Driver, WaterPoint
from inspections.models import Alert
from routing.admin.hotspots import street_names
from routing.models import Cycle, Hotspot, HotspotLink, Link, Plan, Route, Zone
from routing.network.dry_streets import is_dry_at
from routing.planning.today import TodaysCycle, today_in
from routing.progress.overview import TruckOverview, truck_overviews

Rows = dict[Any, Any]
# An ended cycle or an unplanned report stays for a shift, but not into the next day's work.
SHOWN_FOR = timedelta(hours=8)
MOST_ALERTS = 500


def board_state() -> Sections:
    newest_cycle = Cycle.objects.filter(zone=OuterRef("pk")).values("pk")[:1]
    zones = Zone.objects.defer("boundary").annotate(cycle=Subquery(newest_cycle))
    since = now() - SHOWN_FOR
    recent = Q(ended_at=None) | Q(ended_at__gt=since)
    newest_plan = Plan.objects.filter(cycle=OuterRef("pk")).order_by("-number").values("pk")[:1]
    cycles = list(
        Cycle.objects.filter(recent, pk__in=[zone.cycle for zone in zones]).annotate(
            plan=Subquery(newest_plan)
        )
    )
    plans = list(
        Plan.objects.filter(pk__in=[cycle.plan for cycle in cycles], cycle__ended_at=None)
        .select_related("cycle__zone")
        .defer("moved", "standing", "cycle__zone__boundary")
    )
    active = Plan.objects.filter(state=Plan.State.ACTIVE, cycle__ended_at=None)
    running = set(active.values_list("cycle", flat=True))
    overviews = truck_overviews()
    alerts = list(Alert.objects.open().select_related("inspector")[:MOST_ALERTS])
    covered = coverage(list(cycles))
    water_points = list(WaterPoint.objects.select_related("found_dry_by"))
    return {
        "zones": _zones(list(zones), list(cycles), plans, covered),
        "streets": covered.states,
        "trucks": _trucks(overviews),
        "hotspots": _hotspots(),
        "water": {
            point.pk: {"title": point.name, "place": [point.lat, point.lon], "open": point.open}
            | {"url": page_of(point)}
            for point in water_points
        },
        "alerts": {alert.pk: _alert(alert) for alert in alerts},
        "decisions": {
            **dict(decisions.plan_items(plans, running)),
            **dict(decisions.weather_items(list(zones), active)),
            **dict(decisions.sheet_items()),
            **dict(decisions.alert_items(alerts)),
            **dict(decisions.truck_items(overviews)),
            **dict(decisions.water_items(water_points)),
            **dict(decisions.report_items(since)),
            **dict(decisions.skipped_items()),
            **dict(decisions.upkeep_items()),
        },
    }


def in_district(user: object, board: Sections) -> Sections:
    """What this person may see of the whole city's board."""
    if (zones := zones_of(user)) is None:
        return board
    water = set(within(user, WaterPoint.objects.all()).values_list("pk", flat=True))
    links = set(Link.objects.filter(zone__in=zones).values_list("pk", flat=True))
    keys = {"zones": zones, "streets": links, "water": water}
    elsewhere = {"sensors", "trackers", *(f"water.{pk}" for pk in board["water"].keys() - water)}

    def shown(section: str, key: Any, row: Any) -> bool:
        if section in keys:
            return key in keys[section]
        return key not in elsewhere and (row.get("zone") is None or row["zone"] in zones)

    own = {
        section: {key: row for key, row in rows.items() if shown(section, key, row)}
        for section, rows in board.items()
    }
    own["decisions"].update(decisions.upkeep_items(user))
    return own


def without_buttons(board: Sections) -> Sections:
    """For an auditor."""
    blanks: Rows = {"decisions": {"actions": []}, "zones": {"newCycle": None, "switch": None}}
    return board | {
        section: {key: row | blank for key, row in board[section].items()}
        for section, blank in blanks.items()
    }


def _zones(zones: list[Zone], cycles: list[Cycle], plans: list[Plan], covered: Coverage) -> Rows:
    open_cycles = {cycle.zone_id: cycle for cycle in cycles if cycle.ended_at is None}
    latest = {plan.cycle.zone_id: plan for plan in plans}
    new_cycle = reverse("admin:routing_cycle_add")
    switch, days = reverse("admin:routing_programme_switch"), today_in(zones)
    return {
        zone.pk: {
            "name": zone.name,
            "timeZone": zone.time_zone,
            "demanded": covered.demanded_metres[zone.pk],
            "sprayed": covered.sprayed_metres[zone.pk],
            "cycle": page_of(open_cycles[zone.pk]) if zone.pk in open_cycles else None,
            "plan": page_of(latest[zone.pk]) if zone.pk in latest else None,
            "newCycle": f"{new_cycle}?zone={zone.pk}",
            "programme": days[zone.pk].programme,
            "until": _minute(days[zone.pk].until),
            "switch": f"{switch}?zone={zone.pk}",
            "today": [_todays_cycle(each) for each in days[zone.pk].cycles],
        }
        for zone in zones
    }


def _todays_cycle(cycle: TodaysCycle) -> dict[str, Any]:
    return {
        "at": cycle.at.timestamp(),
        "state": cycle.state.value,
        "label": str(cycle.state.label),
        "why": cycle.why,
        "url": cycle.cycle and page_of(Cycle(pk=cycle.cycle)),
    }


def _trucks(overviews: list[TruckOverview]) -> Rows:
    drivers = defaultdict(list)
    for driver in Driver.objects.filter(truck__assignments__open=True):
        drivers[driver.truck_id].append(f"{driver.name} {driver.phone}".strip())
    rows = {}
    for overview in overviews:
        truck, state = overview.truck, getattr(overview.truck, "state", None)
        rows[truck.pk] = {
            "plate": truck.plate,
            "zone": overview.zone_id,
            "place": state and [round(state.lat, 6), round(state.lon, 6)],
            "heading": None if not state or state.heading is None else round(state.heading),
            "litres": round(overview.litres),
            "tank": truck.tank_litres,
            "done": round(overview.share_done, 2),
            # Its work goes to the others, so a share of what it keeps would say nothing.
            "stoppedAfter": None if truck.in_service else round(overview.assignment.sprayed, -2),
            "finishes": _minute(overview.finishes_at),
            "finished": overview.finished,
            "refilling": overview.assignment.refilling_since is not None,
            "refills": None if truck.on_paper else _minute(overview.assignment.next_refill_at),
            "troubles": decisions.troubles_of(overview),
            "paper": truck.on_paper,
            "drivers": drivers[truck.pk],
            "revision": overview.assignment.followed_id,
        }
    return rows


def _hotspots() -> Rows:
    links = HotspotLink.objects.select_related("link").defer("link__geometry").order_by("pk")
    hotspots = (
        Hotspot.objects.filter(closed_at=None)
        .select_related("zone")
        .defer("zone__boundary")
        .prefetch_related(Prefetch("links", links))
    )
    routes = Route.objects.filter(
        plan__state=Plan.State.ACTIVE,
        plan__cycle__ended_at=None,
        plan__cycle__zone__in={hotspot.zone_id for hotspot in hotspots},
    )
    reached = first_visits(routes.values_list("truck__plate", "arrivals"))
    rows = {}
    for hotspot in hotspots:
        waiting = [p.link_id for p in hotspot.links.all() if p.state == HotspotLink.State.WAITING]
        planned = waiting and all(link in reached for link in waiting)
        due, plate = max(reached[link] for link in waiting) if planned else (None, "")
        streets = [p.link for p in hotspot.links.all() if p.link_id in waiting]
        rows[hotspot.pk] = {
            "dry": any(is_dry_at(link, hotspot.zone, now()) for link in streets if link.stay_dry),
            "title": street_names(hotspot),
            "zone": hotspot.zone_id,
            "place": [hotspot.lat, hotspot.lon],
            "severity": hotspot.get_severity_display(),
            "deadline": hotspot.deadline.timestamp(),
            "due": _minute(due),
            "truck": plate,
            "url": page_of(hotspot),
        }
    return rows


def _alert(alert: Alert) -> dict[str, Any]:
    user = alert.inspector
    inspector = user.get_full_name() or user.username if user else ""
    said = [alert.get_source_display(), alert.get_state_display(), inspector]
    return {
        "title": alert.street or str(alert),
        "zone": alert.zone_id,
        "place": [alert.lat, alert.lon],
        "detail": " · ".join(filter(None, said)),
        "since": alert.raised_at.timestamp(),
        "url": page_of(alert),
    }


def _minute(moment: datetime | None) -> float | None:
    """Rounded, so that a forecast is not sent again for every second that it drifts."""
    return moment.timestamp() // 60 * 60 if moment else None
