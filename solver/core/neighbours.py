"""Lists of what is nearest, which keep the cost of a move from growing with the instance."""

from solver.core.compiling import compiled, entry, inlined
from solver.core.problem import FAR, NONE, UNREACHABLE, Problem, deadhead
from solver.core.records import Array


@entry
def list_nearest(problem: Problem, first: int, last: int, costs: tuple[Array, Array]) -> None:
    """Fill in what lies ahead of the tasks from `first` to before `last`.

    `costs` are shaped like `followers` and `neighbours`, and get the cost of each entry.
    """
    near, visits, tasks = problem.table.near, problem.visits, problem.rules.tasks
    for task in range(first, last):
        for rank in range(problem.neighbours.shape[1]):
            problem.neighbours[task, rank], costs[1][task, rank] = task, UNREACHABLE
        for visit in range(2 * task, 2 * task + 2):
            for rank in range(problem.followers.shape[1]):
                problem.followers[visit, rank], costs[0][visit, rank] = NONE, UNREACHABLE
            if visit & 1 and not problem.tasks[task].two_way:
                continue
            row, limit = near[visits[visit].exit], FAR
            # Outward from the task's own number, so that the lists fill with near ones at once.
            for step in (1, -1):
                begin = 2 * task + (2 if step > 0 else -1)
                for other in range(begin, 2 * tasks if step > 0 else -1, step):
                    if row[visits[other].entry] <= limit:
                        cost = deadhead(problem, visits[visit].exit, visits[other].entry)
                        _keep_if_near(problem.followers[visit], costs[0][visit], other, cost)
                        _keep_if_near(problem.neighbours[task], costs[1][task], other >> 1, cost)
                        limit = min(max(costs[0][visit, -1], costs[1][task, -1]), FAR)


@entry
def add_nearest_behind(neighbours: Array, costs: Array, ahead: tuple[Array, Array]) -> None:
    """Make each task a neighbour of those that lie `ahead` of it, where it is near enough."""
    for task in range(len(neighbours)):
        for rank in range(neighbours.shape[1]):
            other = ahead[0][task, rank]
            _keep_if_near(neighbours[other], costs[other], task, ahead[1][task, rank])


@inlined
def _keep_if_near(items: Array, costs: Array, item: int, cost: int) -> None:
    if cost < costs[-1]:
        _insert(items, costs, item, cost)


@compiled
def _insert(items: Array, costs: Array, item: int, cost: int) -> None:
    """Into a list that is sorted by cost, in place of a dearer entry for the item or of the last."""
    rank = 0
    while rank < len(items) - 1 and items[rank] != item:
        rank += 1
    if cost < costs[rank]:
        while rank and cost < costs[rank - 1]:
            items[rank], costs[rank] = items[rank - 1], costs[rank - 1]
            rank -= 1
        items[rank], costs[rank] = item, cost
