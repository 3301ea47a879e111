"""The links of one stretch of street: at most one drawn in each direction.

A link's ends never change, so reversing a one-way street or dividing a two-way one brings in its
twin. These functions change links in memory, and the caller saves them.
"""

import copy

from routing.city.streets.changes import CHANGEABLE
from routing.city.streets.source import Traffic
from routing.models import Link, Score


def in_use(sides: list[Link]) -> list[Link]:
    return [link for link in sides if not link.retired]


def traffic_on(sides: list[Link], start: int) -> Traffic:
    """How the street is driven, with `ALONG` meaning away from the node `start`."""
    first, *others = in_use(sides)
    if others:
        return Traffic.DIVIDED
    if not first.oneway:
        return Traffic.TWO_WAY
    return Traffic.ALONG if first.from_node == start else Traffic.AGAINST


def set_traffic(sides: list[Link], start: int, traffic: Traffic) -> None:
    """Retire, bring back or add a side, so that the street is driven as `traffic` says."""
    model = max(in_use(sides), key=lambda link: link.demanded)
    end = model.to_node if model.from_node == start else model.from_node
    wanted = {
        Traffic.TWO_WAY: [model.from_node],
        Traffic.ALONG: [start],
        Traffic.AGAINST: [end],
        Traffic.DIVIDED: [start, end],
    }[traffic]
    if len(sides) == 1 and wanted != [model.from_node]:
        sides.append(_retired_twin(model))
    for link in sides:
        if link.retired and link.from_node in wanted:
            for name in CHANGEABLE:
                setattr(link, name, copy.copy(getattr(model, name)))
    for link in in_use(sides):
        if link.from_node in wanted:
            link.oneway = traffic != Traffic.TWO_WAY
        else:
            _retire(link)


def pair_up(sides: list[Link]) -> None:
    """Point the two sides of a divided street at each other. Both must have been saved."""
    used = in_use(sides)
    for link, other in zip(used, reversed(used), strict=True):
        link.opposite_id = None if other is link else other.pk


def driven_from(sides: list[Link], start: int) -> Link:
    """The side that leaves `start`, or else the only one."""
    return max(in_use(sides), key=lambda link: link.from_node == start)


def retire_stretch(sides: list[Link]) -> None:
    """Retire a stretch that the map has dropped, remembering its demand for `bring_back`."""
    for link in in_use(sides):
        demanded = link.demanded
        _retire(link)
        link.demanded_if_back = demanded


def bring_back(sides: list[Link]) -> None:
    """Restore a stretch as it was when a map dropped it."""
    for link in [link for link in sides if link.demanded_if_back is not None] or sides[:1]:
        link.retired, link.demanded = False, bool(link.demanded_if_back)
        link.demanded_if_back = None


def copy_scores(successors: dict[int, int]) -> None:
    """Copy scores from old links to their successors, unless a successor has its own."""
    scores = {score.link_id: score for score in Score.objects.exclude(link=None)}
    Score.objects.bulk_create(
        Score(link_id=successor, dust=old.dust, traffic=old.traffic, population=old.population)
        for successor, source in successors.items()
        if successor not in scores and (old := scores.get(source))
    )


def _retired_twin(link: Link) -> Link:
    return Link(
        from_node=link.to_node,
        to_node=link.from_node,
        geometry=link.geometry[::-1],
        length=link.length,
        retired=True,
    )


def _retire(link: Link) -> None:
    link.retired, link.demanded, link.opposite_id = True, False, None
