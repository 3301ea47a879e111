"""A replan begins from what the trucks were already going to do."""

from solver.construction.fitting import fitted
from solver.graph.model import Model
from solver.graph.route_lists import RouteList, empty_route


def planned_start(model: Model) -> list[RouteList]:
    problem, task_of = model.problem, {link.id: task for task, link in enumerate(model.links)}
    owners = {link: route for route, truck in enumerate(model.trucks) for link in truck.planned}
    route_lists = []
    for route, truck in enumerate(model.trucks):
        own = [link for link in dict.fromkeys(truck.planned) if owners[link] == route]
        tasks = [task_of[link] for link in own if link in task_of]
        depots = [empty_route(problem, route).depot]
        if tasks and truck.depot is None:
            depots = list(range(len(problem.depots)))
        route_lists.append(fitted(problem, route, depots, tasks))
    return route_lists
