"""Lists of what is nearest, which keep the cost of a move from growing with the instance."""

from solver.core.compiling import entry, inlined
from solver.core.problem import NONE, UNREACHABLE, Problem
from solver.core.records import Array


@entry
def list_nearest(problem: Problem, first: int, last: int, costs: Array) -> None:
    """Fill in `followers` and `neighbours` for the tasks from `first` to before `last`."""
    deadhead, visits, tasks = problem.deadhead, problem.visits, problem.rules.tasks
    for task in range(first, last):
        for visit in range(2 * task, 2 * task + 2):
            _clear(problem.followers, visit, costs, NONE)
            for other in range(2 * tasks):
                if other >> 1 != task:
                    cost = deadhead[visits[visit].exit, visits[other].entry]
                    _keep_if_near(problem.followers, visit, costs, other, cost)
        _clear(problem.neighbours, task, costs, task)
        for other in range(tasks):
            if other != task:
                cost = min(_least_leg(problem, task, other), _least_leg(problem, other, task))
                _keep_if_near(problem.neighbours, task, costs, other, cost)


@inlined
def _least_leg(problem: Problem, task: int, other: int) -> int:
    least = UNREACHABLE
    for visit in range(2 * task, 2 * task + 2):
        for onto in range(2 * other, 2 * other + 2):
            leg = problem.deadhead[problem.visits[visit].exit, problem.visits[onto].entry]
            least = min(least, leg)
    return least


@inlined
def _clear(lists: Array, row: int, costs: Array, filler: int) -> None:
    for rank in range(lists.shape[1]):
        lists[row, rank], costs[rank] = filler, UNREACHABLE


@inlined
def _keep_if_near(lists: Array, row: int, costs: Array, item: int, cost: int) -> None:
    rank = lists.shape[1] - 1
    if cost < costs[rank]:
        while rank and cost < costs[rank - 1]:
            lists[row, rank], costs[rank] = lists[row, rank - 1], costs[rank - 1]
            rank -= 1
        lists[row, rank], costs[rank] = item, cost
