"""Make the stored streets match a file's.

A section with the same ends and points keeps its link. One that was redrawn gets a new link with
the old one's settings. Links are retired, never deleted, since plans and passes point at them.
"""

from collections import defaultdict
from dataclasses import dataclass

from django.utils.translation import gettext as _

from common.errors import Conflict
from routing.city.streets import link_pairs
from routing.city.streets.changes import Changes, insert_links
from routing.city.streets.conflation import Overlap, inherit, overlaps
from routing.city.streets.sections import Section, Shape, shape_of
from routing.city.streets.source import Traffic
from routing.city.streets.turns import Run
from routing.models import Assignment, Link, TurnRestriction

SAME_LINE_METRES = 3
Stretches = dict[Shape, list[Link]]


@dataclass
class Stored:
    kept: int
    added: int
    redrawn: int  # of those added
    retired: int


def store_sections(sections: list[Section], banned: list[Run], *, replace: bool) -> Stored:
    """Store the sections, and refuse a file that is another city's or redraws a route in use."""
    links = list(Link.objects.order_by("pk"))
    changes, before = Changes(links), {link.pk for link in link_pairs.in_use(links)}
    stretches: Stretches = defaultdict(list)
    for link in links:
        stretches[shape_of(link.from_node, link.to_node, link.geometry)].append(link)
    shapes = {section.shape: section for section in sections}
    rows = {section: stretches[shape] for shape, section in shapes.items()}
    gone = [link_pairs.in_use(old) for shape, old in stretches.items() if shape not in shapes]
    fresh = [section for section in sections if not link_pairs.in_use(rows[section])]
    earlier = overlaps(fresh, [max(old, key=lambda link: link.demanded) for old in gone if old])
    if not replace:
        _check_same_city(links, gone, earlier)
    _check_trucks({link.pk for old in gone for link in old})

    follows = {}
    for section, stretch in rows.items():
        follows[section] = _update(section, stretch, earlier.get(section, []), stretches)
    for shape in stretches.keys() - shapes.keys():
        link_pairs.retire_stretch(stretches[shape])
    changes.save()
    insert_links([link for stretch in rows.values() for link in stretch if not link.pk])
    _pair_sides(list(rows.values()))
    link_pairs.copy_scores(
        {link.pk: old.pk for section, old in follows.items() for link in rows[section]}
    )
    _store_restrictions(banned, rows)

    after = {link.pk for stretch in rows.values() for link in link_pairs.in_use(stretch)}
    redrawn = sum(len(link_pairs.in_use(rows[section])) for section in earlier)
    return Stored(len(before & after), len(after - before), redrawn, len(before - after))


def _check_same_city(
    links: list[Link], gone: list[list[Link]], earlier: dict[Section, list[Overlap]]
) -> None:
    followed = {part.link for parts in earlier.values() for part in parts}
    lost = [link for old in gone if followed.isdisjoint(old) for link in old if link.demanded]
    demanded = sum(link.length for link in links if link.demanded)
    if (share := sum(link.length for link in lost) / max(demanded, 1)) > 0.5:
        raise Conflict(
            _(
                "This file would replace the map, and it lacks %(share)d%% of the streets that are "
                "sprayed now. If that is meant, tick “Replace the map anyway” or give --replace."
            )
            % {"share": round(share * 100)}
        )


def _check_trucks(gone: set[int]) -> None:
    """Refuse to retire most of a route in use. A replan can get round only a few streets."""
    routes = Assignment.objects.filter(open=True).values_list(
        "cycle__zone__name", "followed__steps"
    )
    for zone, steps in routes:
        if 2 * sum(step[0] in gone for step in steps) > len(steps):
            raise Conflict(
                _("This file redraws most of a route in use in %(zone)s. End that cycle first.")
                % {"zone": zone}
            )


def _update(
    section: Section, stretch: list[Link], earlier: list[Overlap], stretches: Stretches
) -> Link:
    """Bring a stretch's links up to date, and return the link whose settings they follow."""
    start = section.nodes[0]
    if not stretch:
        stretch.append(_new_link(section))
    elif not link_pairs.in_use(stretch):
        link_pairs.bring_back(stretch)
    used = link_pairs.in_use(stretch)
    for link in used:
        link.connector = section.connector
        for name, value in section.street._asdict().items():
            if earlier or name not in link.edited:
                setattr(link, name, value)

    traffic = (
        link_pairs.traffic_on(stretch, start) if "traffic" in used[0].edited else section.traffic
    )
    if earlier:
        edited = _edited_traffic(section, earlier[0], stretches)
        traffic = edited or section.traffic
        for link in used:
            inherit(link, [part.link for part in earlier])
            if edited:
                link.edited = sorted([*link.edited, "traffic"])
    link_pairs.set_traffic(stretch, start, traffic)
    return earlier[0].link if earlier else used[0]


def _edited_traffic(section: Section, overlap: Overlap, stretches: Stretches) -> Traffic | None:
    old = overlap.link
    # If two carriageways replace one line, that line's edited direction applies to neither.
    carriageway = section.traffic == Traffic.ALONG and overlap.metres_apart > SAME_LINE_METRES
    if "traffic" not in old.edited or carriageway:
        return None
    stretch = stretches[shape_of(old.from_node, old.to_node, old.geometry)]
    return link_pairs.traffic_on(stretch, old.from_node if overlap.same_direction else old.to_node)


def _new_link(section: Section) -> Link:
    lons, lats = zip(*section.points, strict=True)
    return Link(
        from_node=section.nodes[0],
        to_node=section.nodes[-1],
        geometry=section.points,
        length=section.length,
        west=min(lons),
        south=min(lats),
        east=max(lons),
        north=max(lats),
    )


def _pair_sides(stretches: list[list[Link]]) -> None:
    twins = [stretch for stretch in stretches if len(stretch) > 1]
    changes = Changes(link for stretch in twins for link in stretch)
    for stretch in twins:
        link_pairs.pair_up(stretch)
    changes.save()


def _store_restrictions(banned: list[Run], rows: dict[Section, list[Link]]) -> None:
    restrictions = []
    for run in banned:
        starts = (run.sections[0].other_end(run.nodes[0]), *run.nodes)
        ids = [
            link_pairs.driven_from(rows[section], start).pk
            for section, start in zip(run.sections, starts, strict=True)
        ]
        node = run.nodes[0] if len(ids) == 2 else None
        restrictions.append(
            TurnRestriction(links=ids, node=node, first_id=ids[0], limits=run.limits)
        )
    TurnRestriction.objects.all().delete()
    TurnRestriction.objects.bulk_create(restrictions)
