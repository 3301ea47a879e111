"""Drives a route before anyone else has to. It shares nothing with the code that makes routes."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from routing.network.steps import Step
from routing.network.streets import Network

SPILL_LITRES = 0.01


class RouteFault(Exception):
    """A route that was made wrongly: a fault in Dustline, never in its input."""


def check_route(
    network: Network,
    steps: Sequence[Step],
    *,
    new_from: int,
    depot_node: int,
    litres: float,
    tank: float = 0,
) -> None:
    """Check the steps from `new_from` on, and the turn onto them.

    They start with `litres` of water, and each refill brings that up to `tank`.
    """
    node = network.head(steps[new_from - 1].way) if new_from else depot_node
    for index in range(new_from, len(steps)):
        step, street = steps[index], network.streets[steps[index].link]
        if street.barred or street.id in network.closed:
            raise RouteFault(f"link {street.id} is closed to trucks")
        if step.wet and network.dry_hours.get(street.id) == []:
            raise RouteFault(f"link {street.id} must stay dry")
        if street.oneway and not step.forward:
            raise RouteFault(f"link {street.id} is driven the wrong way")
        if network.tail(step.way) != node:
            raise RouteFault(f"link {street.id} does not start where the step before ends")
        if index and (steps[index - 1].link, node, street.id) in network.banned_turns:
            raise RouteFault(f"the turn onto link {street.id} is banned")
        if network.banned_paths and _ends_banned_path(network, steps, index):
            raise RouteFault(f"the path onto link {street.id} is banned")
        node = network.head(step.way)
    if node != depot_node:
        raise RouteFault("the route does not end at its depot")
    _check_water(network, steps[new_from:], litres, tank)


def _check_water(network: Network, steps: Sequence[Step], litres: float, tank: float) -> None:
    used = 0.0
    for step in steps:
        used += network.water(step.link) if step.wet else 0
        if used > max(litres, 0) + SPILL_LITRES:
            raise RouteFault(f"the route sprays {used:.0f} litres of {litres:.0f}")
        if step.refill:
            stop = network.water_points.get(step.refill.point)
            if stop is None or step.way not in stop.ways:
                raise RouteFault(f"there is no open water point on this side of link {step.link}")
            used, litres = 0, tank


def check_coverage(
    wanted: Collection[int], routes: Iterable[Sequence[Step]], listed: Iterable[int]
) -> None:
    """Each wanted link is sprayed once or listed, and nothing else is."""
    times = Counter([*(step.link for steps in routes for step in steps if step.serve), *listed])
    for link in times.keys() | wanted:
        if times[link] != (link in wanted):
            raise RouteFault(f"link {link} is sprayed or listed {times[link]} times")


def _ends_banned_path(network: Network, steps: Sequence[Step], last: int) -> bool:
    for first in range(last - 2, -1, -1):
        # A restriction via a way does not bind a truck that is spraying that way.
        if steps[first + 1].serve:
            break
        if tuple(step.link for step in steps[first : last + 1]) in network.banned_paths:
            return True
    return False
