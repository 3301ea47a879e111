"""The stretch just ahead of a truck, which no new route may change."""

from dataclasses import dataclass, field
from datetime import datetime

from routing.models import Assignment, Revision
from routing.network.paths import shortest_path, trail_after
from routing.network.streets import Network
from routing.network.track import Track
from routing.progress.following import followed_track, tally_of
from routing.progress.locating import locate
from routing.steps import Step, Way, links_sprayed

# A truck that has sent no ping is taken to have driven on, but not for ever.
LONGEST_UNSEEN_S = 120


@dataclass(frozen=True)
class Stretch:
    """With no steps, the truck is at its depot."""

    litres: float  # at its end
    seconds: float = 0  # until its end
    steps: list[Step] = field(default_factory=list)  # from the very start of the route
    base: Revision | None = None
    current: int = 0  # the step that the truck is on
    behind: float = 0  # metres of that step already driven
    sprays: set[int] = field(default_factory=set)  # links in it that still await a verdict

    @property
    def ahead(self) -> list[Step]:
        return self.steps[self.current :]


def stretch_of(
    assignment: Assignment, network: Network, moment: datetime, *, seconds: float, beyond: int = -1
) -> Stretch:
    """Cover the next `seconds` of driving, and more than `beyond` steps of the route."""
    waits = max(0.0, (assignment.leaves_at - moment).total_seconds())
    litres = assignment.litres
    if assignment.finished_at:
        return Stretch(litres)
    if assignment.off_route_since and (way := locate(network, assignment.truck_id, moment)):
        return stretch_from(assignment, way)
    if beyond < 0 and (never_left(assignment) or (waits > seconds and not assignment.position)):
        return Stretch(litres, waits, base=assignment.followed)

    track, position = followed_track(assignment), assignment.position
    silent = (moment - max(assignment.position_at, assignment.leaves_at)).total_seconds()
    unseen = min(max(silent, 0), LONGEST_UNSEEN_S)
    current = track.index_at(position)
    end = max(track.index_at(track.ahead(position, unseen + seconds)), beyond) + 1
    end = _with_way_out(assignment, network, track, current, min(end, len(track.steps)))
    reach = float(track.starts[end])
    return Stretch(
        litres=max(0, litres - track.litres(position, reach)),
        seconds=waits + max(0, track.seconds(position, reach) - unseen),
        steps=track.steps[:end],
        base=assignment.followed,
        current=current,
        behind=position - float(track.starts[current]),
        sprays=unjudged_sprays(assignment, end),
    )


def stretch_from(assignment: Assignment, way: Way) -> Stretch:
    """Start afresh on a street."""
    return Stretch(assignment.litres, steps=[Step(*way)])


def never_left(assignment: Assignment) -> bool:
    """Its tablet has taken no route in this cycle, and the truck has not set out."""
    return assignment.followed.acknowledged_at is None and not assignment.position


def unjudged_sprays(assignment: Assignment, end: int | None = None) -> set[int]:
    """The links that the followed route sprays, before step `end`, with no pass or miss yet."""
    if assignment.finished_at:
        return set()
    track = followed_track(assignment)
    indexes = range(len(track.steps))[track.index_at(tally_of(assignment).metres) : end]
    return links_sprayed(track.steps[n] for n in indexes if n not in assignment.tapped)


def leads_home(network: Network, steps: list[Step], depot_node: int) -> bool:
    node = network.head(steps[-1].way) if steps else depot_node
    return shortest_path(network, node, trail_after(network, steps), depot_node) is not None


def _with_way_out(
    assignment: Assignment, network: Network, track: Track, current: int, end: int
) -> int:
    """Move the handover to where a new route can legally carry on."""
    steps = track.steps
    # The solver is told only the last link, so never hand over in the middle of a banned path.
    while end < len(steps) and len(trail_after(network, steps[:end])) > 1:
        end += 1
    shut = next((n for n in range(current + 1, len(steps)) if not network.allows(steps[n])), None)
    if shut is None:
        return end
    depot_node = network.depot_node(assignment.depot)
    for last in range(min(end, shut), current + 1, -1):
        clear = len(trail_after(network, steps[:last])) == 1
        if clear and leads_home(network, steps[:last], depot_node):
            return last
    return current + 1
