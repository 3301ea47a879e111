"""Roulette selection over pairs of a destroy and a repair operator, with adaptive weights."""

from solver.core.compiling import compiled, inlined
from solver.core.records import Record, Records
from solver.core.rng import uniform

PHASE = 100
LEAST_WEIGHT, GREATEST_WEIGHT = 1.0, 3.0
BETTER_SCORE, BEST_SCORE = 0.02, 0.05
MEMORY = 0.999  # the paper's τ; scores are so small that any lower value pins every weight at 1


@inlined
def roulette(pairs: Records, count: int, params: Record) -> int:
    total = 0.0
    for pair in range(count):
        total += pairs[pair].weight
    draw = uniform(params) * total
    for pair in range(count - 1):
        draw -= pairs[pair].weight
        if draw < 0:
            return pair
    return count - 1


@inlined
def reward(pair: Record, better: bool, best: bool) -> None:
    pair.uses += 1
    pair.score += BEST_SCORE if best else BETTER_SCORE if better else 0.0


@compiled
def update_weights(pairs: Records) -> None:
    for index in range(len(pairs)):
        pair = pairs[index]
        if pair.uses:
            weight = MEMORY * pair.weight + pair.score / pair.uses
            pair.weight = min(max(weight, LEAST_WEIGHT), GREATEST_WEIGHT)
        pair.score, pair.uses = 0.0, 0
