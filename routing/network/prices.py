"""What driving counts for, in metres. Plans, replans and rerouting all go by these prices.

The solver has one table for cost and time, so a turn or a break in spraying also takes as long as
driving its price on a local through road.
"""

from itertools import pairwise
from typing import NamedTuple

from common.geo.geometry import turn_angle
from routing.models import Zone
from routing.network.steps import Step, is_u_turn
from routing.network.streets import Network, Street, StreetSet
from routing.road_classes import RESIDENTIAL, TYPICAL, UNKNOWN

# The share of the zone's prices that each style pays. A U-turn always costs its full price.
WEIGHTS: dict[str, float] = {
    Zone.Style.SHORTEST: 0,
    Zone.Style.BALANCED: 0.3,
    Zone.Style.EASIEST: 1,
}
# In degrees off straight: a turn's price grows from nothing at the first angle to the full price
# at the second, and from the third to the fourth it gains that of a U-turn.
STRAIGHT, FULL_TURN, SHARP, HAIRPIN = 25, 45, 120, 160
# A truck turns in one go in a street this wide, and needs up to twice as long in a narrow one.
WIDE_M, NARROWEST_FACTOR = 12, 2
FASTEST_PACE = max(typical.pace for typical in TYPICAL.values())


class Prices(NamedTuple):
    travel_kmh: float
    spray_kmh: float
    keeps_left: bool
    u_turn: int
    cross_turn: int
    kerb_turn: int
    switch: int
    residential: float  # for each metre
    patch: float  # for a link that lies 100 m outside it

    @staticmethod
    def of(zone: Zone) -> "Prices":
        weight = WEIGHTS[zone.route_style]
        return Prices(
            zone.travel_kmh,
            zone.spray_kmh,
            zone.left_hand_traffic,
            zone.u_turn_cost,
            round(weight * zone.cross_turn_cost),
            round(weight * zone.kerb_turn_cost),
            round(weight * zone.switch_cost),
            weight * zone.residential_cost / 100,
            weight * zone.patch_cost,
        )

    def seconds(self, metres: float) -> float:
        return metres * 3.6 / self.travel_kmh

    def driving_seconds(self, street: Street, *, wet: bool) -> float:
        if wet:
            return street.length * 3.6 / min(self.spray_kmh, street.max_speed or self.spray_kmh)
        return self.seconds(self._timed(street))

    def empty(self, street: Street) -> int:
        """For driving it without spraying: its time, and the nuisance to those who live there."""
        nuisance = self.residential * street.length if street.road_class in RESIDENTIAL else 0
        return self._timed(street) + round(nuisance)

    def turn(self, before: Street, forward: bool, after: Street, onward: bool) -> int:
        if is_u_turn((before.id, forward), (after.id, onward), before.opposite):
            width = before.width or TYPICAL.get(before.road_class, TYPICAL[UNKNOWN]).width
            narrowness = min(max(WIDE_M / width, 1), NARROWEST_FACTOR)
            return self.cross_turn + round(self.u_turn * narrowness)
        if before.is_point or after.is_point:
            return 0
        angle = turn_angle(before.bearing_in(forward), after.bearing_out(onward))
        if (off := abs(angle)) <= STRAIGHT:
            return 0
        price = self.cross_turn if (angle > 0) == self.keeps_left else self.kerb_turn
        if off <= SHARP:
            return round(price * min(1, (off - STRAIGHT) / (FULL_TURN - STRAIGHT)))
        return price + round(self.u_turn * min(1, (off - SHARP) / (HAIRPIN - SHARP)))

    def _timed(self, street: Street) -> int:
        """The metres of a local through road that take as long to drive as this street."""
        kmh = self.travel_kmh * TYPICAL.get(street.road_class, TYPICAL[UNKNOWN]).pace
        return max(1, round(street.length * self.travel_kmh / min(kmh, street.max_speed or kmh)))


def turn_prices(ground: StreetSet, steps: list[Step]) -> list[int]:
    """For each step: the turn onto it, and the break in spraying that it ends."""
    prices, streets = Prices.of(ground.zone), ground.streets
    found, sprayed = [0] if steps else [], False
    for before, after in pairwise(steps):
        sprayed |= before.serve
        resumes = sprayed and after.serve and (before.refill is not None or not before.wet)
        turn = prices.turn(streets[before.link], before.forward, streets[after.link], after.forward)
        found.append(turn + prices.switch * resumes)
    return found


def route_price(ground: StreetSet, steps: list[Step]) -> int:
    prices, streets = Prices.of(ground.zone), ground.streets
    driving = (streets[s.link].length if s.serve else prices.empty(streets[s.link]) for s in steps)
    return sum(driving) + sum(turn_prices(ground, steps))


def turn_costs(network: Network) -> dict[tuple[int, int, int], int]:
    """Every turn that has a price, by link in, node and link out. Kept with the zone's streets."""
    prices, streets = Prices.of(network.zone), network.streets
    if (costs := network.turn_costs.get(prices)) is None:
        costs = {
            (link, node, onto): cost
            for ways in network.leaving.values()
            for link, forward in ways
            for node in [network.head((link, forward))]
            for onto, onward in network.leaving.get(node, ())
            if (cost := prices.turn(streets[link], forward, streets[onto], onward))
        }
        network.turn_costs.clear()
        network.turn_costs[prices] = costs
    return costs
