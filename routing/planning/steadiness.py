"""Spares a driver a new order of the same streets, unless it is clearly shorter."""

from routing.network.paths import can_drive, trail_after
from routing.planning.situation import Situation, Starter
from routing.progress.following import followed_track
from routing.steps import Step, links_sprayed

WORTH_REORDERING_M = 200


def steadier(situation: Situation, starter: Starter, onward: list[Step]) -> list[Step]:
    """The rest of the truck's present route if it does as well as `onward`, or else `onward`."""
    network, stretch = situation.network, starter.stretch
    if starter.assignment is None or stretch.base is None:
        return onward
    present = followed_track(starter.assignment).steps[len(stretch.steps) :]
    links = links_sprayed(onward)
    urgent = links & (situation.demand.hotspots.keys() | situation.left_over)
    if urgent or links != links_sprayed(present) or not present:
        return onward
    same_end = network.head(present[-1].way) == network.depot_node(starter.depot)
    drivable = same_end and can_drive(network, trail_after(network, stretch.steps), present)
    saving = network.metres(present) - network.metres(onward)
    return present if drivable and saving < WORTH_REORDERING_M else onward
