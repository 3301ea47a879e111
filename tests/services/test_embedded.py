"""The embedded server, as a process. It needs no service."""

import json
import sqlite3
from contextlib import closing

import pytest

from benchmarks.installation import Installation
from tests.services.scene import Scene
from tests.waiting import PATIENCE_S, wait_for


@pytest.fixture
def installation(tmp_path):
    installation = Installation(tmp_path, {"DUSTLINE_SOLVER_THREADS": "1"})
    yield installation
    installation.stop()


def test_a_server_killed_mid_solve_finishes_the_plan_when_started_again(installation):
    def query(sql):
        file = installation.home / "dustline.sqlite3"
        with closing(sqlite3.connect(file, timeout=60, isolation_level=None)) as database:
            return database.execute(sql).fetchall()

    seeded = json.loads(installation.run("-m", "tests.services.seed", "1"))
    server = installation.web().wait_until_ready()
    with closing(Scene(seeded, seeded["towns"][0], [server.url], query)) as scene:
        scene.start()
        scene.search_for(60)
        scene.report()
        plan = wait_for(lambda: (plan := scene.wait_for_plan("solving"))["progress"] and plan)

        server.kill()
        scene.search_for(0.1)
        server.start().wait_until_ready()

        assert scene.wait_for_plan("proposed")["id"] == plan["id"]
        scene.assert_nothing_lost()
        scene.wait_for_health(status="ok")

    server.child.terminate()
    assert server.child.wait(PATIENCE_S) == 0
