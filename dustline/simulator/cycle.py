"""Runs one cycle from its plan to its end, as fast as the server can follow."""

import random
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import httpx

from common.clock import now, set_clock
from common.errors import BadInput
from dustline.simulator.city import City
from dustline.simulator.fleet import SimulatedFleet
from dustline.simulator.people import Json, People
from dustline.simulator.summary import Dust, Record, summarise
from dustline.simulator.tablet import PATIENCE_S
from dustline.simulator.truck import MISTAKES
from routing.dispatch.late_pings import queue_late_pings
from routing.events import queue_review
from routing.network.steps import Step, refills_in
from routing.network.track import Track

# Pings go in batches, which are shorter while a plan awaits approval or a driver is off the route.
CALM_TICK, BUSY_TICK, OFF_ROUTE_TICK = (timedelta(seconds=seconds) for seconds in (60, 30, 15))
POLL_S = 0.04
# Reports and mistakes fall in this part of the planned working time.
EVENTS_FROM, EVENTS_UNTIL = 0.1, 0.6
# A supervisor ends a cycle that has run this much over.
OVERRUN = timedelta(hours=6)
Action = Callable[[], None]


@dataclass(frozen=True)
class Conditions:
    reports: int = 2
    seed: int = 0
    gps_noise: float = 0
    approval_delay: float = 0
    offline_share: float = 0
    mistakes: int = 0
    dry_points: int = 0
    breakdowns: int = 0
    trackers: bool = False
    late_taps: float = 0


def simulate_cycle(
    city: City, url: str, conditions: Conditions, say: Callable[[str], None]
) -> Json:
    with Run.opened(city, url, conditions, say) as run:
        cycle_id = run.one_cycle()["id"]
        run.fleet.send_the_rest()
        cycle = run.people.cycle(cycle_id)
    return summarise(city, run.fleet, run.record, [cycle])


@dataclass
class Run:
    city: City
    conditions: Conditions
    people: People
    fleet: SimulatedFleet
    rng: random.Random
    say: Callable[[str], None]
    record: Record = field(default_factory=Record)
    deciding: bool = False
    events: list[tuple[datetime, Action]] = field(default_factory=list)

    @staticmethod
    @contextmanager
    def opened(
        city: City, url: str, conditions: Conditions, say: Callable[[str], None]
    ) -> Iterator["Run"]:
        rng = random.Random(conditions.seed)
        with httpx.Client(base_url=url, timeout=PATIENCE_S, trust_env=False) as client:
            fleet = SimulatedFleet(
                city,
                client,
                rng,
                noise=conditions.gps_noise,
                offline_share=conditions.offline_share,
                trackers=conditions.trackers,
                late_taps=conditions.late_taps,
            )
            with closing(fleet):
                yield Run(city, conditions, People(city, client), fleet, rng, say)

    def one_cycle(self) -> Json:
        self.fleet.drive_until(now())
        self.people.plan_cycle()
        first = self._solved()
        if first["state"] != "proposed":
            raise BadInput(f"no plan could be made: {first['reason']}")
        self._approve(first)
        start = now()
        ends = [datetime.fromisoformat(route["finishes_at"]) for route in first["routes"]]
        planned = max(ends, default=start) - start
        self.draw_events(self.actions(), start, planned)
        while not (cycle := self._ended(first["cycle"])):
            self.step(now() + self.tick())
            if now() > start + planned + OVERRUN:
                self.people.end_cycle(first["cycle"])
        self.record.minutes = (now() - start).total_seconds() / 60
        return cycle

    def step(self, moment: datetime) -> None:
        """Drive up to `moment`, let what is due happen, and decide on any plan."""
        set_clock(moment)
        self.fleet.drive_until(moment)
        # Sweeps run on wall time, which is far too slow for the simulated clock.
        queue_late_pings()
        queue_review(self.city.zone.pk)
        while self.events and self.events[0][0] <= moment:
            self.events.pop(0)[1]()
        self._decide()

    def _ended(self, cycle_id: int) -> Json | None:
        if any(tablet.online and tablet.held for tablet in self.fleet.driving):
            return None
        cycle = self.people.cycle(cycle_id)
        return cycle if cycle["ended_at"] else None

    def tick(self) -> timedelta:
        if any(tablet.truck.detour and tablet.online for tablet in self.fleet.driving):
            return OFF_ROUTE_TICK
        erring = any(tablet.truck.mistakes for tablet in self.fleet.driving)
        return BUSY_TICK if self.deciding or erring else CALM_TICK

    def actions(self) -> list[Action]:
        asked = self.conditions
        counts = {
            self._report: asked.reports,
            self._make_mistake: asked.mistakes,
            self._run_point_dry: asked.dry_points,
            self._break_down: asked.breakdowns,
        }
        return [action for action, count in counts.items() for _ in range(count)]

    def draw_events(self, actions: list[Action], start: datetime, planned: timedelta) -> None:
        times = [start + planned * self.rng.uniform(EVENTS_FROM, EVENTS_UNTIL) for _ in actions]
        self.events += zip(times, actions, strict=True)
        self.events.sort(key=lambda event: event[0])

    def _solved(self) -> Json:
        """Wait until the latest plan is solved. The clock runs at real speed meanwhile."""
        while (plan := self.people.latest_plan())["state"] in ("queued", "solving"):
            time.sleep(POLL_S)
        return plan

    def _decide(self) -> None:
        plan = self._solved()
        self.deciding = plan["state"] == "proposed"
        if not self.deciding:
            return
        waited = now() - datetime.fromisoformat(plan["proposed_at"])
        if waited.total_seconds() >= self.conditions.approval_delay:
            self._approve(plan)

    def _approve(self, plan: Json) -> None:
        for tablet in self.fleet.tablets.values():
            tablet.listen()
        asked = time.monotonic()
        if not self.people.approve(plan):
            self.record.plans_stale += 1
            self.say(f"Plan {plan['number']} went stale.")
            return
        self.record.approved.append(plan["id"])
        self.say(f"Plan {plan['number']} is approved: {plan['distance'] / 1000:.1f} km.")
        sent_to = [r["truck"] for r in plan["routes"] if r["spray_distance"] and not r["kept"]]
        tablets = [self.fleet.tablets[truck] for truck in sent_to]
        for tablet in tablets:
            self.fleet.await_route(tablet, asked, seconds=3)
        if arrivals := [t.received_at - asked for t in tablets if t.received_at > asked]:
            self.record.approval_to_tablet.append(max(arrivals))

    def _report(self) -> None:
        """Report dust on a street that is not wet and has no earlier report."""
        network, zone = self.fleet.network, self.city.zone
        dry_after = now() - timedelta(minutes=zone.respray_minutes)
        wet = {s.link for truck in self.fleet.trucks for s in truck.sprays if s.at > dry_after}
        wet |= {truck.step.link for truck in self.fleet.trucks if truck.step}
        wet |= {link for dust in self.record.dust for link in dust.links}
        streets = zone.links.filter(reachable=True, no_trucks=False).values_list("pk", flat=True)
        link = self.rng.choice(sorted(set(streets) - wet) or sorted(streets))
        street = Track(network, [Step(link, forward=True)])

        before, filed = self.people.latest_plan()["id"], time.monotonic()
        report = self.people.report_dust(*street.point(street.length / 2), self.rng.randint(1, 3))
        self.record.dust.append(Dust(set(report["links"]), now()))
        self.say(f"Dust is confirmed on {report['street'] or 'an unnamed street'}.")
        while report["status"]["stage"] == "received" and time.monotonic() - filed < PATIENCE_S:
            if (plan := self._solved())["id"] > before and plan["state"] != "stale":
                self.record.report_to_proposal.append(time.monotonic() - filed)
                return
            time.sleep(POLL_S)

    def _make_mistake(self) -> None:
        if driving := self.fleet.driving:
            self.rng.choice(driving).truck.mistakes.append(self.rng.choice(MISTAKES))

    def _run_point_dry(self) -> None:
        """One that a truck is on its way to, if there is one. The last never runs dry."""
        trucks = self.fleet.trucks
        places = {stop.place for stop in self.fleet.network.water_points.values()}
        wet = places - trucks[0].dry_places
        ahead = {r.place for truck in trucks for r in refills_in(truck.route[truck.index + 1 :])}
        in_use = {truck.step.refill.place for truck in trucks if truck.step and truck.step.refill}
        if len(wet) > 1 and (choices := (ahead - in_use) & wet or wet - in_use):
            place = self.rng.choice(sorted(choices))
            for truck in trucks:
                truck.dry_places.add(place)
            self.say("A water point runs dry.")

    def _break_down(self) -> None:
        if driving := [tablet for tablet in self.fleet.driving if tablet.truck.trail]:
            tablet = self.rng.choice(driving)
            tablet.truck.break_down()
            tablet.tap("breakdown", now())
            self.say("A truck breaks down.")
