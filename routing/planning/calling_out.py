"""Adds spare trucks to a snapshot, as few as its work takes."""

from dataclasses import replace

from common.errors import BadInput
from routing.dispatch.frozen_prefix import FrozenPrefix
from routing.planning.fleet_size import Spare, working_seconds
from routing.planning.snapshot import Candidate, Snapshot


def too_few_trucks(snapshot: Snapshot) -> bool:
    """Whether it is plain, without a search, that the candidates cannot do the work."""
    network, candidates = snapshot.network, snapshot.candidates
    if not candidates:
        return bool(snapshot.required if snapshot.is_replan else snapshot.wanted)
    if not network.water_points:
        return sum(each.capacity for each in candidates) < sum(
            map(network.water, snapshot.required)
        )
    if snapshot.is_replan or snapshot.cycle.callout:
        return False
    tank = max(each.truck.tank_litres for each in candidates)
    allowed = sum((snapshot.seconds_allowed(c) or 0) - c.prefix.seconds for c in candidates)
    return allowed < working_seconds(network, snapshot.required, tank, 0, len(candidates))


def call_out_for(snapshot: Snapshot, short: list[int]) -> bool:
    """Add trucks for the links that a solve left out. False if there is none to add."""
    water = snapshot.network.water
    missing, whole = sum(map(water, short)), sum(map(water, snapshot.required))
    count = 1
    if snapshot.network.water_points and not snapshot.is_replan and missing < whole:
        count = max(1, int(missing * len(snapshot.candidates) / (whole - missing)))
    least = min(map(water, short))
    return sum(call_out_next(snapshot, least) for _ in range(count)) > 0


def call_out_next(snapshot: Snapshot, litres: float = 0) -> bool:
    """Add the next spare truck that holds `litres`. False if there is none to add."""
    if snapshot.cycle.callout and snapshot.candidates and not snapshot.is_replan:
        return False
    share = 1 if snapshot.is_replan or snapshot.cycle.callout else snapshot.cycle.zone.usable_share
    for spare in snapshot.spares:
        if spare.truck.tank_litres * share >= litres and _on_network(snapshot, spare):
            call_out(snapshot, spare)
            return True
    return False


def _on_network(snapshot: Snapshot, spare: Spare) -> bool:
    try:
        snapshot.network.depot_node(spare.truck.depot)
    except BadInput:
        # A misplaced depot must not hold up the trucks that are on the road.
        if snapshot.is_replan:
            return False
        raise
    return True


def call_out(snapshot: Snapshot, spare: Spare) -> None:
    snapshot.spares.remove(spare)
    truck, network = spare.truck, snapshot.network
    litres: float = truck.tank_litres
    leaves_at = max(spare.full_at, snapshot.cycle.starts_at)
    if snapshot.cycle.callout and leaves_at > snapshot.moment:
        left = truck.current_litres()
        if network.water_points or left >= sum(map(network.water, snapshot.required)):
            litres, leaves_at = left, snapshot.moment
    prefix = FrozenPrefix(litres, (leaves_at - snapshot.moment).total_seconds())
    standby = snapshot.is_replan and truck.pk not in snapshot.options.joining
    snapshot.candidates.append(Candidate(truck, truck.depot, prefix, litres, standby=standby))
    if not snapshot.is_replan and not snapshot.cycle.callout:
        _leave_together(snapshot)


def _leave_together(snapshot: Snapshot) -> None:
    """A fixed plan's trucks wait for the last to fill, and only hotspots may use the reserve."""
    candidates, network = snapshot.candidates, snapshot.network
    added = sum(map(network.water, snapshot.required - snapshot.demand.fixed))
    share = network.zone.usable_share + added / sum(each.prefix.litres for each in candidates)
    seconds = max(candidate.prefix.seconds for candidate in candidates)
    for candidate in candidates:
        candidate.capacity = candidate.prefix.litres * min(share, 1)
        candidate.prefix = replace(candidate.prefix, seconds=seconds)
