"""Two web servers and two workers, whose links to the three services can be broken."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import psycopg
import pytest
from celery import Celery

from benchmarks.installation import SERVICES, production
from tests.services.proxy import Proxy
from tests.services.scene import Scene
from tests.waiting import PATIENCE_S, wait_for

TOWNS = 14
SOLVES = "--only", "solves", "--nice", "0"


class City:
    def __init__(self, installation, stack):
        self.installation = installation
        self.seeded = json.loads(installation.run("-m", "tests.services.seed", str(TOWNS)))
        self.database_url = installation.environment["DATABASE_URL"]
        self.connection = stack.enter_context(psycopg.connect(self.database_url, autocommit=True))
        proxies = {name: Proxy(installation.environment[name]) for name in SERVICES}
        for name, proxy in proxies.items():
            stack.callback(proxy.close)
            installation.environment[name] = proxy.url
        self.postgres, self.rabbit, self.redis = proxies.values()
        self.webs = [installation.web("web-tablets"), installation.web("web-people")]
        self.tasks = installation.worker("tasks", "--only", "tasks", "--nice", "0")
        self.solves = installation.worker("solves", *SOLVES)
        installation.wait_until_ready()

    def query(self, sql):
        cursor = self.connection.execute(sql)
        return cursor.fetchall() if cursor.description else None

    @contextmanager
    def holding(self, lock):
        with psycopg.connect(self.database_url) as connection:
            connection.execute(lock)
            yield

    def stalling_approvals(self):
        """An approval stops half-way, with its zone locked, as it writes its first revision."""
        return self.holding("LOCK routing_revision IN SHARE MODE")

    def wait_until_blocked(self, *processes, at=""):
        """`at` must come early in the query, since PostgreSQL shows only its first kilobyte."""
        names = {process.log.stem for process in processes}
        blocked = (
            "SELECT application_name FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
            f" AND datname = current_database() AND query LIKE '%{at}%'"
        )
        wait_for(lambda: names <= {name for (name,) in self.query(blocked)})


@pytest.fixture(scope="module")
def city(services):
    quick = {"DUSTLINE_SWEEP_SECONDS": "0.5", "DUSTLINE_STUCK_SECONDS": "3"}
    with production(DUSTLINE_LOG_LEVEL="debug", **quick) as installation, ExitStack() as stack:
        yield City(installation, stack)


@pytest.fixture
def scene(city):
    """A town with its first plan in force, its tablets connected and pings flowing."""
    urls = [web.url for web in city.webs]
    town = city.seeded["towns"].pop()
    read = {process.log: len(process.log.read_text()) for process in city.installation.processes}
    with closing(Scene(city.seeded, town, urls, city.query)) as scene:
        try:
            scene.start()
            yield scene
        finally:
            for proxy in (city.postgres, city.rabbit, city.redis):
                proxy.mend()
            for log, start in read.items():
                lines = log.read_text()[start:].splitlines()
                print(log.name, *(line for line in lines if " DEBUG " not in line), sep="\n")
        # Or the sweep would go on reviewing this town during the other tests.
        scene.ask("POST", f"cycles/{scene.plans()[0]['cycle']}/end/").raise_for_status()
        city.query(f"UPDATE routing_hotspot SET closed_at = now() WHERE zone_id = {scene.zone}")
    secrets = [*city.seeded["supervisors"], city.seeded["inspector"], town["tablets"][0]["secret"]]
    assert not [log.name for log in read for secret in secrets if secret in log.read_text()]


@pytest.fixture
def meanwhile():
    with ThreadPoolExecutor() as pool:
        yield pool.submit


def proposal(scene):
    scene.report()
    return scene.wait_for_plan("proposed")


def test_a_worker_killed_mid_solve_is_noticed_and_its_plan_is_made_by_the_next(city, scene):
    scene.search_for(60)
    scene.report()
    plan = wait_for(lambda: (plan := scene.wait_for_plan("solving"))["progress"] and plan)

    city.solves.kill()
    scene.search_for(0.1)
    scene.wait_for_health(workers="failing", database="ok")
    city.solves.start().wait_until_ready()

    assert scene.wait_for_plan("proposed")["id"] == plan["id"]
    scene.wait_for_health(status="ok")
    scene.assert_nothing_lost()


def test_a_solve_that_always_crashes_fails_visibly_and_the_routes_in_force_stay(city, scene):
    before = scene.revisions()
    city.solves.kill()
    try:
        crashing = city.installation.worker("crashing", *SOLVES, module="tests.services.crashing")
        crashing.wait_until_ready()
        scene.report()
        crashing.child.wait(PATIENCE_S)
    finally:
        city.solves.start()

    failed = scene.wait_for_plan("failed")

    assert failed["reason"] == "Planning failed 3 times: the worker stopped answering"
    assert [plan["state"] for plan in scene.plans()] == ["failed", "active"]
    assert scene.revisions() == before
    city.solves.wait_until_ready()
    assert scene.ask("POST", f"plans/{failed['id']}/solve-again/", json={}).status_code == 202
    scene.assert_nothing_lost()


@pytest.mark.parametrize("fault", ["cut", "freeze"])
def test_reports_are_accepted_without_rabbitmq_and_planned_when_it_returns(city, scene, fault):
    getattr(city.rabbit, fault)()

    for web in (0, 1, 0, 1):
        scene.report(web)
    scene.wait_for_health(broker="failing", database="ok", channel_layer="ok")
    assert scene.plans()[0]["state"] in ("queued", "active")

    city.rabbit.mend()
    scene.assert_nothing_lost()
    scene.wait_for_health(status="ok")


@pytest.mark.parametrize("fault", ["cut", "freeze"])
def test_an_approval_reaches_its_tablets_though_redis_fails_during_it(
    city, scene, meanwhile, fault
):
    plan = proposal(scene)
    with city.stalling_approvals():
        approval = meanwhile(scene.approve, plan)
        city.wait_until_blocked(city.webs[1])
        getattr(city.redis, fault)()

    assert approval.result().status_code == 200
    scene.wait_for_tablets()
    assert {held for *_, held, _acked in scene.revisions()[-2:]} == {plan["id"]}
    scene.wait_for_health(channel_layer="failing", database="ok")

    city.redis.mend()
    scene.wait_for_health(web=0, status="ok")
    scene.wait_for_health(web=1, status="ok")
    plan = proposal(scene)
    # With no heartbeats, only a push from the other web server can bring the next route.
    for tablet in scene.tablets:
        tablet.heartbeats = False
    assert scene.approve(plan).status_code == 200
    scene.assert_nothing_lost()


def test_postgresql_drops_its_connections_in_the_middle_of_an_approval(city, scene, meanwhile):
    plan, before, report = proposal(scene), scene.revisions(), scene.new_report()
    with city.stalling_approvals():
        approval = meanwhile(scene.approve, plan)
        city.wait_until_blocked(city.webs[1])
        city.postgres.cut()

    assert approval.result().status_code == 503
    assert scene.send(report).status_code == 503
    scene.wait_for_health(database="failing")
    wait_for(lambda: all(503 in tablet.statuses for tablet in scene.tablets))
    assert scene.revisions() == before

    city.postgres.mend()
    assert scene.send(report).status_code == 201
    scene.assert_nothing_lost()
    scene.wait_for_health(status="ok")


def test_postgresql_drops_its_connections_in_the_middle_of_a_solve(city, scene):
    scene.search_for(60)
    scene.report()
    wait_for(lambda: scene.wait_for_plan("solving")["progress"])

    scene.search_for(0.1)
    city.postgres.cut()
    city.postgres.mend()

    scene.wait_for_plan("proposed")
    scene.assert_nothing_lost()


def test_tablets_catch_up_after_their_web_server_is_killed(city, scene):
    plan, held = proposal(scene), [tablet.held for tablet in scene.tablets]

    city.webs[0].kill()
    try:
        assert scene.approve(plan).status_code == 200
        assert [tablet.held for tablet in scene.tablets] == held
    finally:
        city.webs[0].start().wait_until_ready()

    scene.assert_nothing_lost()
    assert all(tablet.held > old for tablet, old in zip(scene.tablets, held, strict=True))


def test_two_workers_given_the_same_task_make_one_proposal(city, scene):
    second = city.installation.worker("solves-too", *SOLVES).wait_until_ready()
    queue = city.installation.environment["DUSTLINE_NAMESPACE"] + ".solves"
    with ExitStack() as stack:
        stack.callback(second.kill)
        with ExitStack() as paused:
            for worker in (city.solves, second):
                worker.child.send_signal(signal.SIGSTOP)
                paused.callback(worker.child.send_signal, signal.SIGCONT)
            scene.report()
            plan = scene.wait_for_plan("queued")["id"]
            with Celery(broker=SERVICES["BROKER_URL"], set_as_current=False, fixups=[]) as sender:
                for _delivery in range(2):
                    sender.send_task("routing.long.solve_plan", [plan], queue=queue)
            with city.holding(f"SELECT FROM routing_plan WHERE id = {plan} FOR UPDATE"):
                paused.close()
                city.wait_until_blocked(city.solves, second, at="attempts")
        scene.wait_for_plan("proposed")

    assert [plan["number"] for plan in scene.plans()] == [2, 1]
    assert len(scene.plans()[0]["routes"]) == 2
    said = f"Proposed plan 2 of Z{scene.zone - 1}-"
    wait_for(lambda: said in city.solves.log.read_text() + second.log.read_text())
    assert (city.solves.log.read_text() + second.log.read_text()).count(said) == 1
    scene.assert_nothing_lost()


def test_two_supervisors_approving_at_once_put_the_plan_in_force_once(city, scene, meanwhile):
    plan = proposal(scene)
    with city.holding(f"SELECT FROM routing_zone WHERE id = {scene.zone} FOR UPDATE"):
        approvals = [
            meanwhile(scene.approve, plan, token=token, web=web)
            for web, token in enumerate(city.seeded["supervisors"])
        ]
        city.wait_until_blocked(*city.webs, at='SELECT "routing_zone"')

    assert sorted(approval.result().status_code for approval in approvals) == [200, 409]
    assert [made_by for _, _, made_by, _ in scene.revisions()].count(plan["id"]) == 2
    scene.assert_nothing_lost()


def test_a_report_that_lands_during_an_approval_gets_the_next_plan(city, scene, meanwhile):
    plan = proposal(scene)
    with city.stalling_approvals():
        approval = meanwhile(scene.approve, plan)
        city.wait_until_blocked(city.webs[1], at="routing_revision")
        scene.spots.reverse()
        report = meanwhile(scene.send, scene.new_report(), web=0)
        city.wait_until_blocked(city.webs[0], at='SELECT "routing_zone"')

    assert approval.result().status_code == 200
    assert report.result().json()["hotspot"] in scene.wait_for_plan("proposed")["hotspots"]
    scene.assert_nothing_lost()
