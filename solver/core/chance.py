"""Random numbers from xorshift64*. Each search has its own stream, so threads repeat exactly."""

import numpy as np

from solver.core.compiling import inlined
from solver.core.records import Record

QUANTILES = 1024
EXPONENTIAL = -np.log((np.arange(QUANTILES) + 0.5) / QUANTILES)


@inlined
def random_bits(dials: Record) -> int:
    """32 random bits."""
    state = dials.random
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    dials.random = state
    return np.int64((state * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(32))  # type: ignore[return-value]


@inlined
def below(dials: Record, limit: int) -> int:
    return (random_bits(dials) * limit) >> 32


@inlined
def uniform(dials: Record) -> float:
    return random_bits(dials) * 2.0**-32


@inlined
def draw_threshold(dials: Record) -> float:
    """Simulated annealing: the next change is accepted if it adds less than this.

    Drawing it first lets pricing give up as soon as the change is known to cost more.
    """
    return dials.temperature * EXPONENTIAL[below(dials, QUANTILES)]
