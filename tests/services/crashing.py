"""A worker that dies in every solve, under a service manager that starts it again."""

import os
import signal

import solver
from dustline.cli import main
from dustline.startup import start_django

if __name__ == "__main__":
    solver.warm_up()
    solver.warm_up = lambda: None
    solver.solve = lambda *_instance, **_options: os.kill(os.getpid(), signal.SIGKILL)
    start_django()
    # One life for each attempt that a plan is given, so none is left running.
    for _life in range(3):
        if child := os.fork():
            os.waitpid(child, 0)
        else:
            os._exit(main())
