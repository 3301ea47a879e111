"""A proven lower bound on the objective, by cutting planes on HiGHS."""

import math
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator
from time import monotonic, time

import numpy as np
from scipy.optimize import milp

from solver.formats.instance import Id, Instance
from solver.search.cuts import violated_cuts
from solver.search.relaxation import Relaxation

OPTIMAL, OUT_OF_TIME = 0, 1  # statuses of `milp`
SOLVER_ERROR = 1e-7  # relative; HiGHS works in floating point
# Integer programs take over once this many rounds of cuts have together gained this small a share.
STALLED_ROUNDS, STALLED_GAIN = 5, 2e-4
SHARE_OF_TIME = 0.9  # HiGHS overruns its limit a little, and must still have time to answer.
POLL_SECONDS = 0.05
MARK = b"bound "  # HiGHS prints stray lines of its own.


def lower_bound(
    instance: Instance,
    unserved: Collection[Id],
    seconds: float,
    should_stop: Callable[[], object] | None = None,
) -> float:
    """No plan costs less, of those that leave out the same required links as `unserved`.

    HiGHS cannot be interrupted, so it runs in a process that is killed when the time is up.
    """
    deadline, best = monotonic() + seconds, _spraying_alone(instance, unserved)
    if not seconds or (should_stop and should_stop()):
        return best
    with tempfile.TemporaryFile() as task, tempfile.TemporaryFile() as answers:
        pickle.dump((instance, list(unserved), time() + seconds), task)
        task.seek(0)
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=task,
            stdout=answers,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl-C is for the caller to handle.
        ) as child:
            try:
                while monotonic() < deadline and not (should_stop and should_stop()):
                    if _has_ended(child):
                        break
            finally:
                child.kill()
        answers.seek(0)
        lines = (line for line in answers if line.startswith(MARK) and line.endswith(b"\n"))
        return max([best, *(float(line.removeprefix(MARK)) for line in lines)])


def rising_bounds(instance: Instance, unserved: Collection[Id], seconds: float) -> Iterator[float]:
    """Ever better bounds, worked out in this process for about `seconds` at most."""
    deadline = monotonic() + seconds
    bounds = [_spraying_alone(instance, unserved)]
    yield bounds[-1]
    if not instance.links or not len((relaxation := Relaxation(instance, unserved)).arcs):
        return
    costs, rows, integer = relaxation.arcs["cost"].copy(), list(relaxation.rows), False
    # A large instance may have time for one round only, so it starts with the cuts of no flow.
    if cuts := violated_cuts(relaxation, np.zeros(len(costs))):
        rows.append(cuts)
    while (left := deadline - monotonic()) > 0:
        options = {"time_limit": SHARE_OF_TIME * left}
        result = milp(costs, integrality=int(integer), constraints=rows, options=options)
        if integer and result.status in (OPTIMAL, OUT_OF_TIME):
            proven = result.mip_dual_bound
        else:
            proven = result.fun if result.status == OPTIMAL else None
        if proven is None or not math.isfinite(proven):
            return
        proven -= SOLVER_ERROR * (1 + abs(proven))
        proven = math.floor(proven * 1000) / 1000 if np.any(costs % 1) else math.ceil(proven)
        bounds.append(max(bounds[-1], proven + instance.service_surcharge))
        yield bounds[-1]
        if result.status != OPTIMAL:
            return
        if cuts := violated_cuts(relaxation, result.x):
            rows.append(cuts)
        elif integer:
            return
        earlier = bounds[-1 - STALLED_ROUNDS] if len(bounds) > STALLED_ROUNDS else -math.inf
        integer |= not cuts or bounds[-1] - earlier <= STALLED_GAIN * bounds[-1]


def _spraying_alone(instance: Instance, unserved: Collection[Id]) -> float:
    """The bound that needs no solver: each link costs its length, or its `skip_cost`."""
    left_out = set(unserved)
    return instance.service_surcharge + sum(
        link.length * (link.id not in left_out)
        if link.skip_cost is None
        else min(link.length, link.skip_cost)
        for link in instance.demanded
    )


def _has_ended(child: "subprocess.Popen[bytes]") -> bool:
    try:
        child.wait(POLL_SECONDS)
    except subprocess.TimeoutExpired:
        return False
    return True


def _answer_parent() -> None:
    instance, unserved, deadline = pickle.load(sys.stdin.buffer)
    for bound in rising_bounds(instance, unserved, deadline - time()):
        os.write(sys.stdout.fileno(), b"\n%b%r\n" % (MARK, float(bound)))


if __name__ == "__main__":
    _answer_parent()
