"""Decides what a plan starts from: the standing routes, another proposal, or nothing.

A cycle's first plan is drafted twice. First come the routes of a usual day, which are to be the
standing ones. Today's hotspots, closures and absences then change a copy of those.
"""

from dataclasses import dataclass, field, replace

from routing.models import CycleDemand, Plan, Reason
from routing.network.steps import links_sprayed, read_steps
from routing.network.zones import network_of
from routing.planning.demand import SHORTAGES, Demand, obstacle, reasons_in
from routing.planning.fleet_size import Spare
from routing.planning.known_routes import candidate_for, hand_out
from routing.planning.options import Options
from routing.planning.proposals import Draft, Watch, draft_plan, solve_once
from routing.planning.snapshot import Snapshot
from routing.planning.standing import (
    KnownRoute,
    named,
    on_todays_map,
    read_routes,
    routes_to_start_from,
    same_routes,
)

# Shared among the trucks that a change by hand touches, since its supervisor is waiting.
BY_HAND_SECONDS = 0.4


@dataclass
class Proposal:
    draft: Draft
    earlier: list[KnownRoute] = field(default_factory=list)  # the standing routes until now
    standing: list[KnownRoute] = field(default_factory=list)  # and once it is approved
    usual: Draft | None = None
    unchanged: bool = False


def draft_proposal(snapshot: Snapshot, watch: Watch) -> Proposal:
    base, standing = _base_of(snapshot), snapshot.cycle.standing
    if snapshot.is_replan or standing is None:
        if base:
            _start_from_plan(snapshot, base)
        return Proposal(draft_plan(snapshot, watch))

    owed = _owed(snapshot)
    earlier = routes_to_start_from(standing, owed)
    start = [] if snapshot.options.afresh else earlier
    if base:
        start = earlier if base.standing is None else read_routes(base.standing)
    usual = _usual_day(snapshot, owed, on_todays_map(start), base)
    usual.had = {route.truck: links_sprayed(route.steps) for route in earlier if route.truck}
    usual.spares.sort(key=lambda spare: spare.truck.pk not in usual.had)
    lasting = draft_plan(usual, watch)
    routes = named(snapshot.cycle.zone, routes_in(usual, lasting), earlier)

    last = _last_approved(snapshot) if same_routes(routes, earlier) else []
    if base and not same_routes(routes_of_plan(base), start):
        _start_from_plan(snapshot, base)
    else:
        _start_from_standing(snapshot, routes, usual.listed | lasting.unserved, last)
    draft = draft_plan(snapshot, watch)
    today = routes_in(snapshot, draft)
    unchanged = bool(earlier) and (same_routes(today, earlier) or same_routes(today, last))
    return Proposal(draft, earlier, routes, lasting, unchanged)


def routes_in(snapshot: Snapshot, draft: Draft) -> list[KnownRoute]:
    return [
        (candidate.known or KnownRoute("", 0, None, []))._replace(truck=truck, steps=steps)
        for candidate in snapshot.candidates
        if (steps := draft.onward.get(truck := candidate.truck.pk))
    ]


def routes_of_plan(plan: Plan) -> list[KnownRoute]:
    rows = plan.routes.filter(kept=False).values_list("name", "colour", "truck", "steps")
    return [KnownRoute(*row[:3], read_steps(row[3])) for row in rows]


def _base_of(snapshot: Snapshot) -> Plan | None:
    """The plan that is being changed by hand, unless something has happened since."""
    plan, based_on = snapshot.plan, snapshot.options.based_on
    if based_on is None or (base := plan.cycle.plans.filter(pk=based_on).first()) is None:
        return None
    news = [cause for cause in plan.causes if cause not in base.causes]
    return None if any(kind != Plan.Cause.SUPERVISOR for kind, _about in news) else base


def _owed(snapshot: Snapshot) -> set[int]:
    """What the cycle sprays every day."""
    narrowed = CycleDemand.objects.filter(cycle=snapshot.cycle).values_list("make_up", flat=True)
    return (snapshot.demand.fixed | snapshot.demand.recent) - set(narrowed.first() or ())


def _usual_day(
    today: Snapshot, owed: set[int], routes: list[KnownRoute], base: Plan | None
) -> Snapshot:
    """New routes go round today's closures. Standing ones are not changed for them."""
    cycle, network = today.cycle, today.network
    if routes:
        network = network_of(cycle.zone, usual=True)
        always = {link: hours for link, hours in network.dry_hours.items() if not hours}
        network = replace(network, dry_hours=always)
    known = {link for route in routes for link in links_sprayed(route.steps)}
    wanted = owed & (today.wanted | today.demand.recent | known)
    moment = cycle.scheduled_for or cycle.starts_at
    trucks = [spare.truck for spare in today.spares]
    away = cycle.zone.trucks().filter(pk__in=[route.truck for route in routes if route.truck])
    trucks += [truck for truck in away.select_related("depot") if truck not in trucks]
    # What is given to a truck that stands in belongs to the route, and so to the absent truck.
    stand_ins = base.routes.exclude(stands_in_for=None) if base else []
    owner = {route.truck_id: route.stands_in_for_id for route in stand_ins}
    given = tuple((link, owner.get(truck) or truck) for link, truck in today.options.given)
    usual = Snapshot(
        plan=today.plan,
        options=Options(given=given),
        network=network,
        moment=moment,
        demand=Demand(owed, set(), {}),
        assignments=[],
        left_over=set(),
        spares=[Spare(truck, moment) for truck in trucks],
        wanted={link for link in wanted if not obstacle(network, link)},
        next_start=today.next_start,
        ties=today.ties | dict(given),
        usual=True,
    )
    hand_out(usual, routes)
    if base:
        _change_by_hand(usual, base)
    else:
        _take_out_tied(usual)
    return usual


def _take_out_tied(snapshot: Snapshot) -> None:
    """Links in the wrong truck's route are placed again, if the right truck is there."""
    here = {each.truck.pk for each in snapshot.candidates} | {s.truck.pk for s in snapshot.spares}
    for candidate in snapshot.candidates:
        others = here - {candidate.truck.pk}
        candidate.planned = [x for x in candidate.planned if snapshot.ties.get(x) not in others]


def _start_from_standing(
    snapshot: Snapshot, routes: list[KnownRoute], unserved: dict[int, str], last: list[KnownRoute]
) -> None:
    """What a usual day cannot serve is listed, unless it is now its turn."""
    hopeless = {link for link, why in unserved.items() if why == Reason.UNREACHABLE}
    turn_has_come = (snapshot.left_over & unserved.keys()) - hopeless
    listed = hopeless if turn_has_come or snapshot.options.joining else unserved.keys()
    for link in snapshot.wanted.intersection(listed) - snapshot.demand.hotspots.keys():
        snapshot.wanted.remove(link)
        snapshot.listed[link] = unserved[link]
    spares = snapshot.spares.copy()
    hand_out(snapshot, routes)
    # A route that the others shared last time is shared in the same way again.
    trucks = {candidate.truck.pk for candidate in snapshot.candidates}
    sprayed = {link for route in last for link in links_sprayed(route.steps)}
    if (
        len(trucks) < len(routes)
        and {r.truck for r in last} == trucks
        and sprayed <= snapshot.wanted
    ):
        snapshot.candidates, snapshot.spares = [], spares
        hand_out(snapshot, last)


def _last_approved(snapshot: Snapshot) -> list[KnownRoute]:
    """The first plan of the last cycle that drove these standing routes, as they are now."""
    standing = snapshot.cycle.standing
    assert standing is not None
    last = standing.cycles.filter(plans__state=Plan.State.ACTIVE).first()
    plan = last.plans.filter(state__in=Plan.APPROVED).last() if last else None
    if not (plan and plan.decided_at and standing.changed_at) or plan.hotspot_ids():
        return []
    return routes_of_plan(plan) if plan.decided_at >= standing.changed_at else []


def _start_from_plan(snapshot: Snapshot, base: Plan) -> None:
    hand_out(snapshot, routes_of_plan(base))
    _change_by_hand(snapshot, base)


def _change_by_hand(snapshot: Snapshot, base: Plan) -> None:
    """Move the given links, and find a new order for the trucks that gain or lose any.

    A truck keeps its own links first. What it then has no water or time for is listed.
    """
    snapshot.by_hand = True
    given = {link: truck for link, truck in snapshot.options.given if link in snapshot.wanted}
    planned = {link for candidate in snapshot.candidates for link in candidate.planned}
    unserved = {
        link: why
        for link, why in reasons_in(base.unserved).items()
        if link in snapshot.wanted - planned and why in (*SHORTAGES, Reason.UNREACHABLE)
    }
    takers = {truck for truck in set(given.values()) if candidate_for(snapshot, truck)}
    given = {link: truck for link, truck in given.items() if truck in takers}
    changes = {}
    for candidate in snapshot.candidates:
        truck, had = candidate.truck.pk, set(candidate.planned)
        candidate.planned = [link for link in candidate.planned if given.get(link, truck) == truck]
        links = {*candidate.planned, *(link for link in given if given[link] == truck)}
        if links != had:
            changes[truck] = candidate, links
    for truck, (candidate, links) in changes.items():
        gained = links.difference(candidate.planned)
        alone = replace(snapshot, candidates=[candidate], wanted=links, lacked_water=gained)
        draft = solve_once(alone, BY_HAND_SECONDS / len(changes), Watch())
        steps = draft.onward.get(truck, [])
        candidate.known = (candidate.known or KnownRoute("", 0, truck, []))._replace(steps=steps)
        candidate.planned = [step.link for step in steps if step.serve]
        unserved = {link: why for link, why in unserved.items() if link not in links}
        unserved |= draft.unserved
    snapshot.wanted -= unserved.keys()
    snapshot.listed |= unserved
