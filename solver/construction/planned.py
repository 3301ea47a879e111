"""A replan begins from what the trucks were already going to do."""

from solver.core.problem import WATER_TOLERANCE
from solver.graph.model import Model
from solver.graph.route_lists import RouteList, empty_route, legs, with_best_directions


def planned_start(model: Model) -> list[RouteList]:
    task_of = {link.id: task for task, link in enumerate(model.links)}
    route_lists = []
    for route, truck in enumerate(model.trucks):
        tasks = [task_of[link] for link in dict.fromkeys(truck.planned) if link in task_of]
        tasks = [task for task in tasks if model.problem.tasks[task]["owner"] == route]
        route_lists.append(_directed(model, route, _affordable(model, tasks, truck.capacity)))
    return route_lists


def _affordable(model: Model, tasks: list[int], water: float) -> list[int]:
    """The tasks that the tank still covers, keeping the highest priorities."""
    kept = set()
    for task in sorted(tasks, key=lambda task: -model.links[task].priority):
        if model.links[task].demand <= water + WATER_TOLERANCE / 2:
            water -= model.links[task].demand
            kept.add(task)
    return [task for task in tasks if task in kept]


def _directed(model: Model, route: int, tasks: list[int]) -> RouteList:
    problem = model.problem
    depots = [empty_route(problem, route).depot]
    if tasks and model.trucks[route].depot is None:
        depots = list(range(len(problem.depots)))
    options = [with_best_directions(problem, route, depot, tasks) for depot in depots]
    return min(options, key=lambda route_list: legs(problem, route, route_list).sum())
