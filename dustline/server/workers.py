"""Celery workers in threads: one for solves and one for short tasks."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial

from celery.worker import state
from django.conf import settings
from django.db import connections

import solver
from common.db.heartbeat import heartbeat
from common.messaging import send_task
from dustline.celery import SHORT_TASKS, SOLVES, app
from fleet.models import Pulse


class Workers:
    def __init__(self, queues: Sequence[str] = (SHORT_TASKS, SOLVES)) -> None:
        self.queues = queues
        self._threads: list[threading.Thread] = []
        self._stopping = threading.Event()
        self._heartbeat = ExitStack()

    def start(self) -> None:
        """Return once the workers take tasks. The solver is compiled before its worker starts."""
        state.should_stop = None
        app.loader.import_default_modules()
        # One at a time, because a worker reads its queues from the app as it starts.
        for queue in self.queues:
            if queue == SOLVES:
                solver.warm_up()
            ready = threading.Event()
            thread = self._spawn(queue, self._work, queue, ready)
            while not ready.wait(0.1):
                if not thread.is_alive():
                    raise RuntimeError(f"the worker for {queue} did not start")
            if queue == SHORT_TASKS:
                Pulse.record(Pulse.TASKS)
                self._spawn("sweep", self._sweep)
            else:
                beat = partial(Pulse.record, Pulse.SOLVES)
                beat()
                self._heartbeat.enter_context(heartbeat(beat, every=settings.STUCK_SECONDS / 4))

    def alive(self) -> bool:
        return all(thread.is_alive() for thread in self._threads)

    def stop(self, seconds: float = 30) -> None:
        """Wait for running tasks to finish. A later sweep restarts any that does not."""
        self._stopping.set()
        state.should_stop = True  # type: ignore[assignment]
        with suppress(Exception):
            # Celery waits for one more task after it has seen that it should stop.
            for queue in 2 * list(self.queues):
                app.send_task("dustline.wake", queue=queue, expires=5)
        deadline = time.monotonic() + seconds
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))
        self._heartbeat.close()

    def _spawn(self, name: str, job: Callable[..., None], *arguments: object) -> threading.Thread:
        thread = threading.Thread(target=job, name=name, args=arguments, daemon=True)
        self._threads.append(thread)
        thread.start()
        return thread

    def _work(self, queue: str, ready: threading.Event) -> None:
        worker = app.WorkController(
            hostname=f"{queue}@{id(self)}",
            queues=[queue],
            pool_cls="solo",
            concurrency=1,
            # Kombu's event loop is one per process, and here there are two workers.
            use_eventloop=False,
            without_heartbeat=True,
            without_mingle=True,
            without_gossip=True,
            ready_callback=lambda _consumer: ready.set(),
        )
        try:
            worker.start()
        finally:
            connections.close_all()

    def _sweep(self) -> None:
        while not self._stopping.wait(settings.SWEEP_SECONDS):
            send_task("dustline.sweep", time.time())
