"""Whatever happens, in whatever order, the rules in docs/architecture.md hold after each step."""

import random
from collections import Counter
from contextlib import suppress
from datetime import timedelta
from itertools import pairwise

import pytest

from common.clock import now
from common.errors import Conflict
from routing.driver.messages import check_in, refuse_revision
from routing.models import Cycle, Hotspot, Pass, Plan, Revision, Zone
from routing.network.steps import Step, links_sprayed, read_steps
from routing.network.track import Track
from routing.network.zones import network_of
from routing.planning.approval import approve_plan, reject_plan
from routing.planning.hotspot_status import hotspot_status
from routing.planning.solving import solve_plan
from tests.world import Town


class Cab:
    """Drives whatever its tablet holds, and knows what it really sprayed."""

    def __init__(self, town, truck):
        self.town, self.truck, self.device = town, truck, town.tablet(truck)
        self.held, self.track, self.position = None, None, 0
        self.sprayed, self.unsent = [], []

    def drive(self, start, seconds):
        for elapsed in range(10, seconds + 1, 10) if self.track and self.track.steps else ():
            before, self.position = self.position, self.track.ahead(self.position, 10)
            for step, end in zip(self.track.steps, self.track.starts[1:], strict=True):
                if step.serve and before < end <= self.position:
                    self.sprayed.append(step.link)
            fix = start + timedelta(seconds=elapsed), self.track.point(self.position), None
            self.unsent.append((self.held, fix))

    def is_home(self):
        return self.track.length - self.position <= 35

    def send_pings(self):
        for held in sorted({held for held, _fix in self.unsent}):
            self.town.ping(self.truck, [f for h, f in self.unsent if h == held], revision=held)
        self.unsent = []

    def heartbeat(self, answer=True):
        for message in check_in(device=self.device, held=self.held):
            if message["type"] == "route" and self.take(message["route"]) and answer:
                check_in(device=self.device, held=self.held)

    def take(self, route):
        steps = [Step(s["link"], s["forward"], s["serve"]) for s in route["steps"]]
        assert route["revision"] > (self.held or 0)
        if self.held and route["base"]:
            if route["base"] != self.held or self.position > route["handover"]:
                self.send_pings()
                refuse_revision(device=self.device, number=route["revision"])
                return False
            behind = self.track.index_at(self.position) if self.position else 0
            assert steps[:behind] == self.track.steps[:behind], "the route starts behind the truck"
        elif self.held:
            assert self.is_home(), "a truck on the road is sent from home"
            self.position = 0
        self.held, self.track = route["revision"], Track(network_of(self.town.zone), steps)
        return True


class Day:
    def __init__(self, seed, supervisor):
        self.town, self.chance = Town(size=4, tank=720), random.Random(seed)
        self.supervisor, self.proposed = supervisor, {}
        Zone.objects.update(plan_seconds=0.05, replan_seconds=0.05)
        self.cabs = [Cab(self.town, truck) for truck in self.town.trucks]
        approve_plan(plan=self.town.propose(), supervisor=supervisor)
        self.cycle, self.network = Cycle.objects.get(), network_of(self.town.zone)
        for cab in self.cabs:
            cab.heartbeat()

    def report(self):
        self.town.report(*self.chance.sample(list(self.town.links.values()), 2))

    def drive(self, seconds=None, reach=0.75):
        start, seconds = now(), seconds or self.chance.choice([20, 50, 90])
        self.town.wait(seconds=seconds)
        for cab in self.cabs:
            cab.drive(start, seconds)
            if self.chance.random() < reach:
                cab.send_pings()
                cab.heartbeat(answer=self.chance.random() < reach)

    def solve(self):
        for plan in self.cycle.plans.filter(state="queued"):
            solve_plan(plan_id=plan.pk)

    def approve(self):
        self.solve()
        for plan in self.cycle.plans.filter(state="proposed"):
            with suppress(Conflict):
                approve_plan(plan=plan, supervisor=self.supervisor)

    def reject(self):
        for plan in self.cycle.plans.filter(state="proposed"):
            reject_plan(plan=plan, supervisor=self.supervisor, reason="Not now")

    def check(self):
        self.town.review()
        self.cycle.refresh_from_db()
        plans = list(self.cycle.plans.prefetch_related("routes"))
        states = Counter(plan.state for plan in plans)
        assert states["active"] == 1
        assert sum(states[state] for state in Plan.PENDING) <= 1
        assert not states["failed"]
        for plan in plans:
            if routes := [route.steps for route in plan.routes.all()]:
                assert self.proposed.setdefault(plan.pk, routes) == routes, "a plan was edited"

        for revision in Revision.objects.select_related("truck__depot"):
            ways = [step.way for step in read_steps(revision.steps)]
            assert all(self.network.head(a) == self.network.tail(b) for a, b in pairwise(ways))
            home = self.network.depot_node(revision.truck.depot)
            assert not ways or self.network.head(ways[-1]) == home
        for cab in self.cabs:
            assert sum(map(self.network.water, cab.sprayed)) <= cab.truck.tank_litres
        really = Counter(link for cab in self.cabs for link in cab.sprayed)
        # The last few metres to the depot are taken as driven.
        almost_home = [cab for cab in self.cabs if cab.track and cab.track.steps and cab.is_home()]
        really.update(links_sprayed(cab.track.steps[-1] for cab in almost_home))
        assert not Counter(Pass.objects.values_list("link", flat=True)) - really
        self.check_nothing_is_dropped(plans)

    def check_nothing_is_dropped(self, plans):
        active = next(plan for plan in plans if plan.state == "active")
        routed = set()
        for assignment in self.town.assignments():
            work = links_sprayed(read_steps(assignment.work))
            assert work <= links_sprayed(read_steps(assignment.sent.steps))
            routed |= work
        listed = {item["link"] for item in active.unserved + self.cycle.left_over}
        unsprayed = self.town.zone.links.filter(demanded=True, passes=None)
        if set(unsprayed.values_list("pk", flat=True)) - routed - listed:
            assert any(p.state in (*Plan.PENDING, "rejected") for p in plans if p.pk > active.pk)
        for hotspot in Hotspot.objects.filter(closed_at=None):
            status = hotspot_status(hotspot)
            assert status.stage != "waiting" or status.reason
            assert status.stage != "received" or self.town.plans().filter(state="queued").exists()


@pytest.mark.parametrize("seed", range(4))
def test_the_rules_hold_through_reports_pings_decisions_and_lost_pushes(seed, supervisor):
    day = Day(seed, supervisor)
    steps = [day.report, day.drive, day.solve, day.approve, day.reject]

    for step in day.chance.choices(steps, weights=[2, 5, 2, 3, 1], k=25):
        step()
        day.check()
    for _ in range(40):
        if day.cycle.ended_at is None:
            day.approve()
            day.drive(10, reach=1)
            day.drive(50, reach=1)
            day.check()

    assert day.cycle.ended_at
