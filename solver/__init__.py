"""Arc routing for sprinkler trucks. docs/solver.md describes what is exported here."""

from solver.formats.document import parse_instance
from solver.formats.files import read_instance
from solver.instance import MAX_DEMANDED_LINKS, Instance, InstanceError
from solver.solution import Progress, Route, Solution, Step, Unserved

__all__ = [
    "MAX_DEMANDED_LINKS",
    "Instance",
    "InstanceError",
    "Progress",
    "Route",
    "Solution",
    "Step",
    "Unserved",
    "parse_instance",
    "read_instance",
]
