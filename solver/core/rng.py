"""Random numbers from xorshift64*. Each search has its own stream, so threads repeat exactly."""

import numpy as np

from solver.core.compiling import inlined
from solver.core.records import Record

QUANTILES = 1024
EXPONENTIAL = -np.log((np.arange(QUANTILES) + 0.5) / QUANTILES)


@inlined
def random_bits(params: Record) -> int:
    """32 random bits."""
    state = params.random
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    params.random = state
    return np.int64((state * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(32))  # type: ignore[return-value]


@inlined
def random_below(params: Record, limit: int) -> int:
    return (random_bits(params) * limit) >> 32


@inlined
def uniform(params: Record) -> float:
    return random_bits(params) * 2.0**-32


@inlined
def draw_threshold(params: Record) -> float:
    """Simulated annealing: the next change is accepted if it adds less than this.

    Drawing it first lets pricing give up as soon as the change is known to cost more.
    """
    return params.temperature * EXPONENTIAL[random_below(params, QUANTILES)]
