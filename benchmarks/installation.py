"""A throwaway production installation, as real processes. The fault tests use it too."""

import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from getpass import getuser
from pathlib import Path
from typing import Any

import kombu

from dustline.simulator.scratch import database_beside

ROOT = Path(__file__).resolve().parents[1]
SERVICES = {
    "DATABASE_URL": os.environ.get("CI_DATABASE_URL", f"postgres://{getuser()}@127.0.0.1/postgres"),
    "BROKER_URL": os.environ.get("CI_BROKER_URL", "amqp://guest:guest@127.0.0.1//"),
    "REDIS_URL": os.environ.get("CI_REDIS_URL", "redis://127.0.0.1"),
}
# The first worker on a machine compiles the solver.
STARTS_WITHIN_S = 600


@dataclass
class Process:
    words: list[str]
    environment: dict[str, str]
    log: Path
    ready: str
    url: str = ""

    def start(self) -> "Process":
        self._readies = self.log.read_text().count(self.ready) if self.log.exists() else 0
        with self.log.open("a") as log:
            self.child = subprocess.Popen(
                [sys.executable, *self.words],
                env=self.environment,
                cwd=ROOT,
                stdout=log,
                stderr=log,
            )
        return self

    def wait_until_ready(self) -> "Process":
        deadline = time.monotonic() + STARTS_WITHIN_S
        while self.log.read_text().count(self.ready) == self._readies:
            if self.child.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{self.log.stem} did not start:\n{self.log.read_text()}")
            time.sleep(0.05)
        return self

    def kill(self) -> None:
        self.child.kill()
        self.child.wait()


class Installation:
    def __init__(self, home: Path, settings: dict[str, str]) -> None:
        self.home = home
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("DUSTLINE_", "DJANGO_")) and name not in SERVICES
        }
        own = {"DUSTLINE_HOME": str(home), "DJANGO_SETTINGS_MODULE": "dustline.settings"}
        self.environment = inherited | own | settings
        self.processes: list[Process] = []

    def run(self, *words: str) -> str:
        """Run Python with these arguments to its end, and return what it printed."""
        done = subprocess.run(
            [sys.executable, *words], env=self.environment, cwd=ROOT, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"{' '.join(words)} ended with {done.returncode}:\n{done.stderr}")
        return done.stdout

    def start(self, name: str, words: list[str], ready: str) -> Process:
        environment = self.environment | {"PGAPPNAME": name}
        self.processes.append(Process(words, environment, self.home / f"{name}.log", ready))
        return self.processes[-1].start()

    def web(self, name: str = "web") -> Process:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        web = self.start(name, ["-m", "dustline", "serve", "--port", str(port)], "Dustline is at")
        web.url = f"http://127.0.0.1:{port}"
        return web

    def worker(self, name: str, *options: str, module: str = "dustline") -> Process:
        return self.start(name, ["-m", module, "worker", *options], "The worker is ready")

    def wait_until_ready(self) -> None:
        for process in self.processes:
            process.wait_until_ready()

    def stop(self) -> None:
        while self.processes:
            self.processes.pop().kill()


@contextmanager
def production(**settings: str) -> Iterator[Installation]:
    """With an empty database and queues of its own, which are removed afterwards."""
    name = f"dustline_scratch_{uuid.uuid4().hex[:8]}"
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="dustline-")))
        own = {
            "DATABASE_URL": stack.enter_context(database_beside(SERVICES["DATABASE_URL"], name)),
            "DUSTLINE_NAMESPACE": name,
            "DUSTLINE_SECRET_KEY": secrets.token_hex(32),
            "DUSTLINE_HTTPS": "off",
            "DUSTLINE_SOLVER_THREADS": "1",
        }
        installation = Installation(home, SERVICES | own | settings)
        stack.callback(_delete_queues, name)
        stack.callback(installation.stop)
        yield installation


def _delete_queues(namespace: str) -> None:
    with kombu.Connection(SERVICES["BROKER_URL"]) as broker:
        channel: Any = broker.default_channel
        for queue in ("tasks", "solves"):
            channel.queue_delete(f"{namespace}.{queue}")
            channel.exchange_delete(f"{namespace}.{queue}")
