"""Shorthand for instances small enough to work out on paper."""

import solver


def link(name, tail, head, length=100, **fields):
    return {"id": name, "from": tail, "to": head, "length": length, **fields}


def truck(name="T1", capacity=1000, **fields):
    return {"id": name, "capacity": capacity, **fields}


def town(links, trucks=None, depots=(0,), **fields):
    trucks = [truck()] if trucks is None else trucks
    return {"links": links, "trucks": trucks, "depots": list(depots), **fields}


def road(count, **fields):
    """Links 0, 1, … of 100 m each, in a line from node 0."""
    return [link(index, index, index + 1, **fields) for index in range(count)]


def solved(document, **options):
    options = {"iterations": 300, "threads": 1} | options
    return solver.solve(solver.parse_instance(document), **options)


def sprayed(solution):
    """For each truck that drives, the links that it sprays, in order."""
    return {
        route.truck: [step.link for step in route.steps if step.serve] for route in solution.routes
    }


def driven(solution):
    (route,) = solution.routes
    return [step.link for step in route.steps]


def left_out(solution):
    return {each.link: each.reason for each in solution.unserved}
