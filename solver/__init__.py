"""Arc routing for sprinkler trucks. docs/solver.md describes what is exported here."""

from solver.formats.document import parse_instance
from solver.formats.files import read_instance
from solver.formats.instance import MAX_DEMANDED_LINKS, Instance, InstanceError, InstanceWarning
from solver.formats.solution import Progress, Refill, Route, Solution, Step, Unserved
from solver.graph.tables import TableCache
from solver.solving import ALGORITHMS, Algorithm, solve, warm_up

__all__ = [
    "ALGORITHMS",
    "MAX_DEMANDED_LINKS",
    "Algorithm",
    "Instance",
    "InstanceError",
    "InstanceWarning",
    "Progress",
    "Refill",
    "Route",
    "Solution",
    "Step",
    "TableCache",
    "Unserved",
    "parse_instance",
    "read_instance",
    "solve",
    "warm_up",
]
