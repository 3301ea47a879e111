"""A revision as a tablet gets it: all that it needs to guide with no network."""

import operator
from collections.abc import Mapping, Sequence
from datetime import datetime, tzinfo
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import get_language, pgettext
from django.utils.translation import gettext as _

from common.db.prepared import prepared
from routing.guidance import wording
from routing.guidance.directions import Direction, find_directions
from routing.guidance.roads import Roads
from routing.models import Assignment, HotspotLink, Link, Plan, Revision
from routing.network.steps import Step, read_steps, refills_in, same_way
from routing.network.track import track_of
from routing.network.water_points import water_point_names

MOST_NAMES = 2
# When a plan has several causes, the driver is told the first of these that applies.
CAUSES_FOR_DRIVERS = (Plan.Cause.HOTSPOT, Plan.Cause.CLOSURE, Plan.Cause.BREAKDOWN)


def route_document(revision: Revision) -> dict[str, Any]:
    """Worded in the active language. Positions are metres from the start of the first step."""
    cycle = revision.plan.cycle
    zone = cycle.zone
    assignment = _assignments.first(cycle.pk, revision.truck_id)
    depot = assignment.depot if assignment else revision.truck.depot

    steps = read_steps(revision.steps)
    roads = Roads(steps, zone)
    deadlines = _deadlines(steps)
    directions = find_directions(
        steps, roads, keeps_left=zone.left_hand_traffic, deadlines=deadlines
    )
    names = water_point_names(refills_in(steps))
    ends = [direction.position for direction in directions[1:] + directions[-1:]]
    track = track_of(revision, zone, roads.streets)
    return {
        "revision": revision.number,
        "base": revision.base.number if revision.base else None,
        "handover": sum(road.link.length for road in roads.route[: revision.handover]),
        "name": assignment.route_name if assignment else "",
        "colour": assignment.colour if assignment else 0,
        "why": revision.why,
        "change": describe_change(revision, roads.names([*revision.added, *revision.removed])),
        "unchanged": _is_unchanged(revision),
        "language": get_language(),
        "created_at": revision.created_at.isoformat(),
        "leaves_at": (assignment.leaves_at if assignment else cycle.starts_at).isoformat(),
        "finishes_at": revision.finishes_at.isoformat(),
        "time_zone": zone.time_zone,
        "driving_side": "left" if zone.left_hand_traffic else "right",
        "speeds": {"service": zone.spray_kmh / 3.6, "travel": zone.travel_kmh / 3.6},
        "litres_per_metre": zone.litres_per_metre,
        "depot": {"name": depot.name, "location": [depot.lon, depot.lat]},
        "steps": [
            {
                "link": step.link,
                "forward": step.forward,
                "serve": step.serve,
                "length": road.link.length,
                "geometry": road.points,
                "name": road.name,
                "hotspot": index in deadlines,
                "seconds": round(track.step_seconds[index], 2),
                **({"turn_seconds": round(turn, 2)} if (turn := track.turn_seconds[index]) else {}),
                **({"stays_on": True} if step.stays_on else {}),
            }
            for index, (step, road) in enumerate(zip(steps, roads.route, strict=True))
        ],
        "refills": [
            {
                "step": index,
                "name": names[refill.point],
                "location": list(refill.place),
                "litres": round(refill.litres),
                "seconds": refill.seconds,
            }
            for index, step in enumerate(steps)
            if (refill := step.refill)
        ],
        "directions": [
            _line(direction, end, depot.name, zone.tzinfo, names)
            for direction, end in zip(directions, ends, strict=True)
        ],
    }


def _deadlines(steps: Sequence[Step]) -> dict[int, datetime]:
    # The last spray of a link, because an earlier one lies behind the truck.
    sprayed_at = {step.link: index for index, step in enumerate(steps) if step.serve}
    return {sprayed_at[link]: due for link, due in _waiting_links() if link in sprayed_at}


@prepared
def _waiting_links() -> QuerySet[HotspotLink, tuple[int, datetime]]:
    waiting = HotspotLink.objects.filter(state=HotspotLink.State.WAITING)
    return waiting.order_by("-hotspot__deadline").values_list("link", "hotspot__deadline")


@prepared
def _assignments(cycle_id: int, truck_id: int) -> QuerySet[Assignment]:
    assignments = Assignment.objects.select_related("depot").filter(cycle=cycle_id, truck=truck_id)
    return assignments.only("depot", "leaves_at", "route_name", "colour")


def _line(
    direction: Direction, end: int, depot: str, time_zone: tzinfo, water_points: dict[int, str]
) -> dict[str, Any]:
    manoeuvre = direction.manoeuvre
    optional = {
        **vars(manoeuvre),
        "branch": list(manoeuvre.branch or ()),
        "spray": direction.spray,
        "pause": direction.pause,
        "deadline": direction.deadline and direction.deadline.isoformat(),
        "homeward": direction.homeward,
        "mid_block": direction.mid_block,
    }
    return {
        **{key: value for key, value in optional.items() if value},
        "location": direction.location,
        "step": direction.step,
        "position": direction.position,
        "distance": end - direction.position,
        "name": direction.road.name,
        **wording.word(direction, depot=depot, time_zone=time_zone, water_points=water_points),
    }


def describe_change(revision: Revision, names: Mapping[int, str] | None = None) -> str:
    """One line that tells a driver what the revision changes, and why. `names` are by link."""
    same_work = revision.why != Revision.Why.APPROVED and not (revision.added or revision.removed)
    if same_work or revision.why == Revision.Why.CALLED_IN:
        return str(Revision.Why(revision.why).label)
    changes = []
    if revision.base_id is None and not _follows_approval(revision.plan):
        changes.append(_("your route is ready"))
    elif _is_unchanged(revision):
        changes.append(_("your route stays the same"))
    else:
        for links, words in (
            (revision.added, _("now also spray %(streets)s")),
            (revision.removed, _("leave out %(streets)s")),
        ):
            if links:
                changes.append(words % {"streets": _streets(links, names or {})})
    what = pgettext("between clauses", "; ").join(changes) or _("same streets, new order")
    return _("%(why)s: %(what)s") % {"why": _why(revision), "what": what}


def _follows_approval(plan: Plan) -> bool:
    approved = {"cycle": plan.cycle_id, "state__in": Plan.APPROVED, "number__lt": plan.number}
    return plan.number > 1 and Plan.objects.filter(**approved).exists()


def _is_unchanged(revision: Revision) -> bool:
    return bool(
        revision.base and same_way(*(read_steps(r.steps) for r in (revision.base, revision)))
    )


def _why(revision: Revision) -> str:
    causes = [cause for cause, _about in revision.plan.causes]
    if (
        revision.why in (Revision.Why.LED_BACK, Revision.Why.DETOUR, Revision.Why.WATER)
        or not causes
    ):
        return str(Revision.Why(revision.why).label)
    return str(
        Plan.Cause(next((each for each in CAUSES_FOR_DRIVERS if each in causes), causes[0])).label
    )


def _streets(link_ids: Sequence[int], names: Mapping[int, str]) -> str:
    if not names.keys() >= set(link_ids):
        names = dict(Link.objects.filter(pk__in=link_ids).values_list("pk", "name"))
    distinct = dict.fromkeys(names.get(pk, "") for pk in link_ids)
    streets = [name or _("an unnamed street") for name in sorted(distinct, key=operator.not_)]
    named = pgettext("between names", ", ").join(streets[:MOST_NAMES])
    if len(streets) <= MOST_NAMES:
        return named
    return _("%(streets)s and %(count)d more") % {
        "streets": named,
        "count": len(streets) - MOST_NAMES,
    }
