"""A route's clock: how driving, waiting for a window and spraying move it."""

from solver.core.compiling import inlined
from solver.core.problem import NONE
from solver.core.records import Record
from solver.core.state import IDLE


@inlined
def driving_time(rules: Record, metres: int) -> float:
    return metres * rules.pace


@inlined
def lateness_at(task: Record, clock: float) -> float:
    """Squared minutes late, if spraying starts at `clock`."""
    minutes = max(0.0, clock - task.closes) * (1 / 60)
    return minutes * minutes


@inlined
def advance(rules: Record, task: Record, clock: float, leg: int) -> tuple[float, float]:
    """Drive a leg, wait for the task's window and spray it. Returns the clock and the lateness."""
    clock, lateness = clock + driving_time(rules, leg), 0.0
    if task.urgent:
        clock = max(clock, task.opens)
        lateness = lateness_at(task, clock)
    return clock + task.duration, lateness


@inlined
def delayed(rules: Record, task: Record, last: Record, stop: Record, delay: float) -> tuple:
    """What is left of a delay after the wait at a stop, and the lateness that it adds there."""
    began = stop.clock - task.duration
    delay = max(0.0, delay - (began - last.clock - driving_time(rules, stop.leg)))
    return delay, lateness_at(task, began + delay) - lateness_at(task, began)


@inlined
def finish_time(rules: Record, truck: Record, size: int, clock: float, leg: int) -> float:
    """When a truck is home after its last leg, or IDLE if it never leaves."""
    return IDLE if size == 0 and truck.start == NONE else clock + driving_time(rules, leg)
