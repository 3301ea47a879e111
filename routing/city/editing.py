"""A supervisor's edits to links. Edited fields are marked, and imports and scoring keep them."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from django.utils.translation import gettext as _

from common.errors import BadInput, Conflict
from common.geo.geometry import bearing
from routing.city.streets import link_pairs
from routing.city.streets.changes import Changes, changing_streets
from routing.city.streets.conflation import CLOSURE, DRY_BAN
from routing.city.streets.reachability import refresh_reachability
from routing.city.streets.source import Traffic
from routing.city.zones.scoring import score_links
from routing.models import Link, TurnRestriction

MOST_LINKS = 2000
# Neither imports nor scoring set these fields, so they need no mark.
ALWAYS_KEPT = {"litres_per_metre", "passes_a_day", *CLOSURE, *DRY_BAN}


def edit_links(
    *,
    link_ids: Collection[int],
    values: Mapping[str, Any],
    traffic: Traffic | None = None,
    heading: float = 0,
) -> list[Link]:
    """Change all the links or none, and return those that now stand for them.

    `values` are fields of `Link`; `demanded=None` leaves it to the score again. `Traffic.ALONG`
    makes each link one-way in whichever of its directions is nearer the compass `heading`.
    """
    if not 0 < len(link_ids) <= MOST_LINKS:
        raise BadInput(_("Choose from 1 to %(most)d street sections.") % {"most": MOST_LINKS})
    with changing_streets():
        links = list(Link.objects.current().filter(pk__in=link_ids).order_by("pk"))
        if len(links) < len(set(link_ids)):
            raise Conflict(_("The map has changed since you chose these sections. Choose again."))
        if values.get("demanded") and any(link.zone_id is None for link in links):
            raise BadInput(_("A street outside every zone cannot be sprayed. Extend a zone first."))
        changes = Changes(links)
        was_dry = {link.pk: link.always_dry for link in links}
        for link in links:
            _set(link, values)
        redried = {link.pk for link in links if link.always_dry != was_dry[link.pk]}
        changes.save()
        if traffic:
            links = _redirect(links, traffic, heading)
        rescored = refresh_reachability() if traffic or "no_trucks" in values else set()
        if {"demanded", "no_trucks"} & values.keys():
            rescored |= {link.pk for link in links if "demanded" in values or not link.demanded}
        score_links(rescored | redried)
    return list(Link.objects.filter(pk__in=[link.pk for link in links]).order_by("pk"))


def _set(link: Link, values: Mapping[str, Any]) -> None:
    edited = set(link.edited)
    for name, value in values.items():
        if name == "demanded" and value is None:
            edited.discard(name)
        else:
            setattr(link, name, value)
            edited.add(name)
    link.edited = sorted(edited - ALWAYS_KEPT)
    if values.get("closed_from") and not link.closed_until:
        raise BadInput(_("Say until when the street is closed."))
    if link.closed_until is None:
        link.closed_from, link.closed_reason = None, ""
    elif link.closed_from and link.closed_from >= link.closed_until:
        raise BadInput(_("A closure must start before it ends."))
    if not link.stay_dry:
        if values.get("dry_hours") or values.get("dry_reason"):
            raise BadInput(_("Hours or a reason are given, but the street is not set to stay dry."))
        link.dry_hours = link.dry_reason = ""


def _redirect(links: list[Link], traffic: Traffic, heading: float) -> list[Link]:
    stretches: dict[int, list[Link]] = {}
    successors: dict[int, int] = {}
    for link in links:
        if link.pk in stretches:  # the other side of one already done
            continue
        twins = Link.objects.filter(from_node=link.to_node, to_node=link.from_node).exclude(
            pk=link.pk
        )
        stretch = [link, *(twin for twin in twins if twin.geometry == link.geometry[::-1])]
        changes = Changes(stretch)
        agrees = math.cos(math.radians(bearing(link.geometry[0], link.geometry[-1]) - heading)) >= 0
        link_pairs.set_traffic(stretch, link.from_node if agrees else link.to_node, traffic)
        for side in link_pairs.in_use(stretch):
            side.edited = sorted({*side.edited, "traffic"})
        if not stretch[-1].pk:
            stretch[-1].save()
            changes.watch(stretch[-1])
        link_pairs.pair_up(stretch)
        changes.save()
        stretches |= {side.pk: stretch for side in stretch}
        successors |= {side.pk: link.pk for side in link_pairs.in_use(stretch)}
    link_pairs.copy_scores(successors)
    _move_restrictions(stretches)
    return list(Link.objects.filter(pk__in=successors))


def _move_restrictions(stretches: dict[int, list[Link]]) -> None:
    for rule in TurnRestriction.objects.all():
        if stretches.keys().isdisjoint(rule.links):
            continue
        rule.links = [
            link_pairs.driven_from(stretches[pk], start).pk if pk in stretches else pk
            for pk, start in zip(rule.links, _starts(rule), strict=True)
        ]
        rule.first_id = rule.links[0]
        rule.save()


def _starts(rule: TurnRestriction) -> list[int]:
    """The node at which each of its links is entered."""
    links = Link.objects.in_bulk(rule.links)
    ends = [{links[pk].from_node, links[pk].to_node} for pk in rule.links]

    def walk(meeting: int) -> list[int]:
        nodes = [min(ends[0] - {meeting}, default=meeting), meeting]
        for pair in ends[1:-1]:
            nodes.append(min(pair - {nodes[-1]}, default=nodes[-1]))
        return nodes

    walks = map(walk, ends[0] & ends[1] if rule.node is None else [rule.node])
    return max(walks, key=lambda nodes: sum(map(set.__contains__, ends, nodes)))
