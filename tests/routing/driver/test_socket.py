"""A tablet on a real socket, with real workers behind it."""

import json
from contextlib import ExitStack

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from common.clock import now
from fleet.access.tokens import add_device
from fleet.models import Device
from routing.models import Revision
from routing.network.steps import read_steps
from routing.planning.approval import approve_plan
from routing.planning.cycles import end_cycle
from tests.waiting import PATIENCE_S, wait_for


class Tablet:
    def __init__(self, socket, secret, held):
        self.socket = socket
        self.say("hello", held, token=secret)

    def say(self, kind, revision, **more):
        self.socket.send(json.dumps({"type": kind, "revision": revision, **more}))

    def next(self, kind):
        while (message := json.loads(self.socket.recv(PATIENCE_S)))["type"] != kind:
            pass
        return message.get("route", message)

    def close_code(self):
        with pytest.raises(ConnectionClosed) as closed:
            self.next("never")
        return closed.value.rcvd.code


def ways(revision):
    return [step.way for step in read_steps(revision.steps)]


def sprays(revision):
    return [step.link for step in read_steps(revision.steps) if step.serve]


@pytest.fixture
def tablet(server):
    address = server.url.replace("http", "ws") + "/ws/driver/"
    with ExitStack() as sockets:
        yield lambda secret, held=None: Tablet(
            sockets.enter_context(connect(address, open_timeout=PATIENCE_S)), secret, held
        )


def test_a_tablet_gets_each_revision_whether_or_not_its_push_arrives(town, tablet, supervisor):
    truck = town.trucks[0]
    secret = add_device(truck=truck)[1]
    cab = tablet(secret)
    cab.next("idle")

    plan = town.propose()
    approve_plan(plan=plan, supervisor=supervisor)
    first = cab.next("route")
    assert first["revision"] == 1
    assert any(step["serve"] and step["name"].startswith("Row") for step in first["steps"])
    cab.say("ack", 1)
    wait_for(lambda: Revision.objects.get(truck=truck).acknowledged_at)

    town.report(town.link((0, 1), (0, 2)))
    approve_plan(plan=town.propose(), supervisor=supervisor)
    assert cab.next("route")["revision"] == 2  # and the tablet never sees it
    cab.say("heartbeat", 1)
    assert cab.next("route")["revision"] == 2
    # Its acknowledgement is lost too, but a heartbeat says as much.
    cab.say("heartbeat", 2)
    wait_for(lambda: town.assignment(truck).followed.number == 2)

    cab.say("heartbeat", 2)
    end_cycle(cycle=plan.cycle, supervisor=supervisor)
    cab.next("idle")


def test_a_refused_revision_is_sent_again_from_further_on(town, tablet):
    truck = town.trucks[0]
    town.start()
    town.report(town.link((0, 1), (0, 2)), town.link((0, 0), (0, 1)))
    approve_plan(plan=town.propose(), supervisor=None)
    cab = tablet(add_device(truck=truck)[1], held=1)
    refused = cab.next("route")

    cab.say("refuse", 2)

    while (again := cab.next("route"))["revision"] == 2:
        pass  # The approval's own push may arrive after the answer to the hello.
    assert (refused["revision"], again["revision"]) == (2, 3)
    assert again["handover"] > refused["handover"]
    first, second, third = Revision.objects.filter(truck=truck).order_by("number")
    assert (first.refused_at, third.refused_at) == (None, None)
    assert second.refused_at
    assert (third.why, third.base, third.plan) == ("reconnected", first, second.plan)
    assert ways(third)[: third.handover] == ways(first)[: third.handover]
    assert sprays(third) == sprays(second) != sprays(first)
    cab.say("ack", 3)
    wait_for(lambda: town.assignment(truck).followed == third)


def test_only_a_paired_tablet_is_served_and_only_with_its_own_truck(town, tablet):
    town.start()
    device, secret = add_device(truck=town.trucks[2])

    assert tablet("a guess").close_code() == 4401
    assert tablet(add_device(truck=town.trucks[0], kind="tracker")[1]).close_code() == 4401
    idle = tablet(secret)
    idle.next("idle")
    assert idle.next("status")["truck"]["plate"] == "T3"

    Device.objects.filter(pk=device.pk).update(revoked_at=now())
    idle.say("heartbeat", None)
    assert idle.close_code() == 4401

    for nonsense in ("{", "[]", '{"type": "ack", "revision": "1"}', '{"revision": 1e99}', b"\0"):
        cab = tablet(add_device(truck=town.trucks[0])[1])
        cab.socket.send(nonsense)
        assert cab.close_code() == 4400
