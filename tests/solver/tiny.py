"""Tiny random instances with every feature, and a judge that shares no code with the solver."""

import heapq
import itertools
import math
import random
from collections import defaultdict
from typing import NamedTuple


def random_instance(seed, *, demanded=5, nodes=6, trucks=2):
    """A strongly connected town, unless its banned turns cut it."""
    rng = random.Random(seed)
    ends = [(node, (node + 1) % nodes) for node in range(nodes)]
    ends += [(rng.randrange(nodes), rng.randrange(nodes)) for _ in range(max(4, demanded - 2))]
    links = [
        {"id": i, "from": a, "to": b, "length": rng.randint(50, 400), "oneway": rng.random() < 0.4}
        for i, (a, b) in enumerate(ends)
    ]
    wanted = rng.sample(links, demanded)
    for link in wanted:
        link["demand"] = rng.randint(10, 50) / 10
    depots = rng.sample(range(nodes), rng.randint(1, 3))
    water = sum(link["demand"] for link in wanted)
    share = rng.choice([0.8, 1.3, 1.3, 2.5]) / trucks
    fleet = [
        {"id": f"T{i}", "capacity": round(water * share * rng.uniform(0.7, 1.3), 1)}
        for i in range(trucks)
    ]
    document = {"links": links, "depots": depots, "trucks": fleet}
    for add_feature in (_turns, _windows, _trucks_on_road, _balance, _prices):
        if rng.random() < 0.5:
            add_feature(rng, document)
    return document


def _turns(rng, document):
    links = document["links"]
    document["u_turn_cost"] = rng.choice([0, 150])
    meeting = [(a, b) for a in links for b in links if a["to"] == b["from"] and a is not b]
    document["banned_turns"] = [[a["id"], a["to"], b["id"]] for a, b in rng.sample(meeting, 1)]
    paths = [[a["id"], b["id"], c["id"]] for a, b in meeting for other, c in meeting if other is b]
    document["banned_paths"] = rng.sample(paths, 2)
    for a, b in meeting:
        if a["oneway"] and b["oneway"] and a["from"] == b["to"]:
            a["opposite"] = b["id"]


def _windows(rng, document):
    document["lateness_weight"] = rng.choice([5, 50])
    for link in document["links"]:
        if link.get("demand") and rng.random() < 0.5:
            opens = rng.choice([0, 0, 200])
            link["window"] = [
                opens,
                opens + rng.randint(0, 200) if opens else rng.randint(-100, 200),
            ]


def _trucks_on_road(rng, document):
    unplanned = [link["id"] for link in document["links"] if link.get("demand")]
    for truck in document["trucks"]:
        truck["ready"] = rng.randint(0, 100)
        if rng.random() < 0.8:
            truck["depot"] = rng.choice(document["depots"])
        if rng.random() < 0.7:
            truck["start"] = {"link": rng.choice(document["links"])["id"], "forward": True}
            truck["planned"] = [unplanned.pop() for _ in range(len(unplanned) // 3)]


def _balance(rng, document):
    document["max_imbalance"] = rng.choice([30, 120])
    if rng.random() < 0.5:
        document["imbalance_cost"] = 50


def _prices(rng, document):
    document["reassign_cost"], document["truck_cost"] = rng.choice([0, 200]), rng.choice([0, 300])
    for link in document["links"]:
        link["priority"] = rng.randint(0, 2)
    # Drawn apart, so that the rest of an instance does not depend on them.
    own = random.Random(document["links"][0]["length"])
    share = own.choice([0, 0.5, 1])
    for link in document["links"]:
        if own.random() < share:
            link["assignment_costs"] = [own.choice([0, 45.5, 300]) for _ in document["trucks"]]


def random_shift(seed, *, demanded=4, nodes=5, trucks=2):
    """Like `random_instance`, with a random mix of the fields of a shift on top."""
    document = random_instance(seed, demanded=demanded, nodes=nodes, trucks=trucks)
    rng = random.Random(f"shift {seed}")
    for add_feature, chance in (
        (_water_points, 0.75),
        (_part_empty_tanks, 0.5),
        (_shift_ends, 0.5),
        (_turn_prices, 0.5),
        (_link_prices, 0.4),
        (_optional_links, 0.4),
    ):
        if rng.random() < chance:
            add_feature(rng, document)
    return document


def _water_points(rng, document):
    document["water_points"], document["end_full"] = [], rng.random() < 0.4
    for number in range(rng.randint(1, 2)):
        link = rng.choice(document["links"])
        forward = link["oneway"] or rng.random() < 0.5
        place = rng.choice(
            [{"node": link["to"]}, {"link": link["id"]}, {"link": link["id"], "forward": forward}]
        )
        prices = {"seconds": rng.choice([0, 60, 60]), "cost": rng.choice([0, 100, 100])}
        document["water_points"].append({"id": f"W{number}"} | place | prices)
    for truck in document["trucks"]:
        truck["capacity"] = round(rng.uniform(3.5, max(7, truck["capacity"] / 2)), 1)


def _part_empty_tanks(rng, document):
    for truck in document["trucks"]:
        truck["water"] = round(truck["capacity"] * rng.choice([0, 0.4, 0.7, 1]), 1)


def _shift_ends(rng, document):
    work = sum(link["length"] for link in document["links"] if link.get("demand"))
    for truck in document["trucks"]:
        if rng.random() < 0.85:
            truck["shift_end"] = round(work * rng.uniform(0.6, 2) / len(document["trucks"])) + 0.5


def _turn_prices(rng, document):
    document["switch_cost"] = rng.choice([0, 30, 200])
    document["turn_costs"] = [
        [a["id"], node, b["id"], rng.choice([30, 60, 400])]
        for a, b in itertools.product(document["links"], repeat=2)
        for node in sorted({a["from"], a["to"]} & {b["from"], b["to"]})
        if rng.random() < 0.3
    ]


def _link_prices(rng, document):
    for link in document["links"]:
        if rng.random() < 0.4:
            link["empty_cost"] = rng.randint(0, 3 * link["length"])
        if rng.random() < 0.4:
            link["spray_seconds"] = rng.randint(0, 150)


def _optional_links(rng, document):
    for link in document["links"]:
        if link.get("demand") and rng.random() < 0.6:
            link["skip_cost"] = rng.randint(0, 4 * link["length"])


class Drive(NamedTuple):
    """What a truck's walk comes to."""

    cost: float
    finish: float | None  # None if it stays home
    trips: tuple = ()  # the water that is missing from the tank at each refill, and at the end


class Judge:
    """Works from the rules in docs/solver.md. A step is `(link id, forward)`."""

    def __init__(self, document):
        self.document = document
        self.links = {link["id"]: link for link in document["links"]}
        self.points = {point["id"]: point for point in document.get("water_points", [])}
        self.demanded = [key for key, link in self.links.items() if link.get("demand")]
        self.owners = {k: t["id"] for t in document["trucks"] for k in t.get("planned", [])}
        self.memory = max(map(len, document.get("banned_paths", [])), default=2) - 1
        self.turn_costs = {tuple(turn): cost for *turn, cost in document.get("turn_costs", [])}
        self.known, self.exits = {}, defaultdict(list)
        for key in self.links:
            for step in self.steps_of(key):
                self.exits[self.ends(step)[0]].append(step)

    def steps_of(self, key):
        return [(key, True)] if self.links[key].get("oneway") else [(key, True), (key, False)]

    def ends(self, step):
        link = self.links[step[0]]
        return (link["from"], link["to"]) if step[1] else (link["to"], link["from"])

    def turn(self, trail, step):
        if not trail:
            return 0
        driven = [key for key, _ in (*trail, step)]
        if [driven[-2], self.ends(step)[0], step[0]] in self.document.get("banned_turns", []):
            return math.inf
        if any(driven[-len(path) :] == path for path in self.document.get("banned_paths", [])):
            return math.inf
        back = trail[-1] == (step[0], not step[1])
        back |= self.links[trail[-1][0]].get("opposite") == step[0]
        price = self.turn_costs.get((driven[-2], self.ends(step)[0], step[0]), 0)
        return price + self.document.get("u_turn_cost", 0) * back

    def empty_cost(self, step):
        return self.links[step[0]].get("empty_cost", self.links[step[0]]["length"])

    def is_at(self, point, node, trail):
        point = self.points[point]
        if "node" in point:
            return point["node"] == node
        return bool(trail) and trail[-1] == (point["link"], point.get("forward", trail[-1][1]))

    def costs_from(self, node, trail, via=None):
        """The least deadhead onto each step and to each node, by way of a water point if given."""
        if (node, trail, via) not in self.known:
            costs, seen, order = {}, set(), itertools.count(1)
            queue = [(0, 0, node, trail, via is None)]
            while queue:
                cost, _, at, recent, passed = heapq.heappop(queue)
                passed = passed or self.is_at(via, at, recent)
                if (recent, passed) in seen or cost == math.inf:
                    continue
                seen.add((recent, passed))
                if passed:
                    costs.setdefault(at, cost)
                for step in self.exits[at]:
                    onto = cost + self.turn(recent, step)
                    if passed:
                        costs[step] = min(costs.get(step, math.inf), onto)
                    beyond, longer = onto + self.empty_cost(step), (*recent, step)[-self.memory :]
                    heapq.heappush(queue, (beyond, next(order), self.ends(step)[1], longer, passed))
            self.known[node, trail, via] = costs
        return self.known[node, trail, via]

    def leg(self, at, goal, via=None, *, between_sprays=False):
        """The least cost from `(node, trail)` onto a step or to a node, with any switch."""
        cost = self.costs_from(*at, via).get(goal, math.inf)
        if between_sprays:
            cost += self.document.get("switch_cost", 0)
            if via is None and self.ends(goal)[0] == at[0]:
                cost = min(cost, self.turn(at[1], goal))
        return cost

    def origin(self, truck, depot):
        if start := truck.get("start"):
            step = (start["link"], start["forward"])
            return self.ends(step)[1], (step,)
        return depot, ()

    def setting_off(self, truck):
        missing = truck["capacity"] - truck.get("water", truck["capacity"])
        return Drive(self.document.get("truck_cost", 0), truck.get("ready", 0), (missing,))

    def after_leg(self, drive, leg, via=None):
        cost, clock, trips = drive.cost + leg, drive.finish + leg * 0.12, drive.trips
        if via is None:
            return Drive(cost, clock, trips)
        point = self.points[via]
        return Drive(cost + point.get("cost", 0), clock + point.get("seconds", 0), (*trips, 0))

    def after_spray(self, truck, drive, key):
        document, link = self.document, self.links[key]
        opens, closes = link.get("window", (0, math.inf))
        clock = max(drive.finish, opens)
        cost = (
            link["length"] + document.get("lateness_weight", 0) * (max(0, clock - closes) / 60) ** 2
        )
        cost += document.get("reassign_cost", 0) * (
            self.owners.get(key, truck["id"]) != truck["id"]
        )
        if "assignment_costs" in link:
            cost += link["assignment_costs"][document["trucks"].index(truck)]
        clock += link.get("spray_seconds", link["length"] * 0.36)
        return Drive(
            drive.cost + cost, clock, (*drive.trips[:-1], drive.trips[-1] + link["demand"])
        )

    def walk(self, truck, depot, steps, refills):
        """Price a walk, and assert that it is legal and that no leg without a refill detours."""
        if not steps and not truck.get("start"):
            return Drive(0, None)
        node, trail = left = self.origin(truck, depot)
        drive, leg, via, sprayed, paused = self.setting_off(truck), 0, None, False, False
        stops = {each.after: each.point for each in refills}
        assert len(stops) == len(refills)
        for number, each in enumerate([*steps, None]):
            if number in stops:
                assert via is None
                via, paused = stops.pop(number), True
                assert self.is_at(via, node, trail)
            if each is None:
                break
            step = (each.link, each.forward)
            assert step in self.steps_of(each.link)
            assert self.ends(step)[0] == node
            leg += self.turn(trail, step)
            node, trail = self.ends(step)[1], (*trail, step)
            if not each.serve:
                leg, paused = leg + self.empty_cost(step), True
                continue
            leg += self.document.get("switch_cost", 0) * (sprayed and paused)
            assert via is not None or leg == self.leg(left, step, between_sprays=sprayed)
            drive = self.after_spray(truck, self.after_leg(drive, leg, via), each.link)
            trail, leg, via, sprayed, paused = (step,), 0, None, True, False
            left = node, trail
        assert (node, stops) == (depot, {})
        assert via is not None or leg == self.leg(left, depot)
        assert drive.cost + leg < math.inf
        return self.after_leg(drive, leg, via)

    def rank(self, drives, left_out):
        """Links left out for each priority, seconds over a hard balance limit, and objective."""
        finishes = [drive.finish for drive in drives if drive.finish is not None] or [0]
        excess = max(
            0, max(finishes) - min(finishes) - self.document.get("max_imbalance", math.inf)
        )
        links = [self.links[key] for key in left_out]
        objective = sum(drive.cost for drive in drives) + sum(k.get("skip_cost", 0) for k in links)
        if "imbalance_cost" in self.document:
            objective, excess = objective + self.document["imbalance_cost"] * excess / 60, 0
        priorities = [link.get("priority", 0) for link in links if "skip_cost" not in link]
        return *(priorities.count(each) for each in (2, 1, 0)), round(excess, 3), objective

    def fits(self, truck, keys):
        """Whether the truck can spray these with no refill."""
        water = truck.get("water", truck["capacity"])
        return sum(self.links[key]["demand"] for key in keys) <= water + 1e-6

    def keeps_the_rules(self, truck, drive, *, sprays):
        """No tank runs dry, the shift is kept, and every refill is needed."""
        trips, tank = drive.trips, truck["capacity"] + 1e-6
        if self.document.get("end_full"):
            if trips[-1] > 1e-6 or (len(trips) > 1 and trips[-2] < 1e-6):
                return False
            trips = trips[:-1] or trips
        needed = all(one + other > tank for one, other in itertools.pairwise(trips))
        on_time = not sprays or drive.finish <= truck.get("shift_end", math.inf) + 1e-3
        return needed and on_time and max(trips) <= tank

    def check(self, solution):
        """Assert that the walks are legal, direct and truly priced, and return the plan's rank."""
        trucks = {truck["id"]: truck for truck in self.document["trucks"]}
        drives, served = [], []
        for route in solution.routes:
            truck = trucks.pop(route.truck)
            sprayed = [step.link for step in route.steps if step.serve]
            drives.append(self.walk(truck, route.depot, route.steps, route.refills))
            assert route.depot == truck.get("depot", route.depot)
            assert self.keeps_the_rules(truck, drives[-1], sprays=bool(sprayed))
            assert math.isclose(route.finish, drives[-1].finish, abs_tol=1e-3)
            assert route.metres == sum(self.links[step.link]["length"] for step in route.steps)
            served += sprayed
        left_out = [each.link for each in solution.unserved]
        assert not any(truck.get("start") for truck in trucks.values())
        assert sorted(served + left_out) == sorted(self.demanded)
        for each in solution.unserved:
            assert (each.reason == "skipped") == ("skip_cost" in self.links[each.link])
        rank = self.rank(drives, left_out)
        assert math.isclose(solution.objective, rank[-1], abs_tol=1e-3)
        assert solution.balanced == (rank[-2] == 0)
        return rank

    def optimum(self):
        """The best rank of all plans, by trying every one. None if a truck cannot get home."""
        options, ranks = [self.every_drive(truck) for truck in self.document["trucks"]], []
        for shares in itertools.product(*options):
            served = frozenset().union(*shares)
            if len(served) == sum(map(len, shares)):
                left_out = [key for key in self.demanded if key not in served]
                choices = [drives[share] for drives, share in zip(options, shares, strict=True)]
                ranks += [self.rank(drives, left_out) for drives in itertools.product(*choices)]
        return min(ranks, default=None)

    def every_drive(self, truck):
        """For each set of links, the drives that spray it: all, or the cheapest if time is free."""
        found = defaultdict(set)

        def go_on(depot, at, drive, done):
            points = self.thrifty_points(at, depot) if self.document.get("end_full") else []
            for via in (None, *(points if done else points[:1])):
                home = self.after_leg(drive, self.leg(at, depot, via), via)
                if home.cost < math.inf and self.keeps_the_rules(truck, home, sprays=bool(done)):
                    found[done].add(home._replace(trips=()))
            steps = [
                step for key in self.demanded if key not in done for step in self.steps_of(key)
            ]
            for step in steps:
                for via in (None, *self.thrifty_points(at, step)):
                    leg = self.leg(at, step, via, between_sprays=bool(done))
                    if leg < math.inf:
                        further = self.after_spray(truck, self.after_leg(drive, leg, via), step[0])
                        if may_go_on(further):
                            go_on(depot, (self.ends(step)[1], (step,)), further, done | {step[0]})

        def may_go_on(drive):
            tank, closed = truck["capacity"] + 1e-6, drive.trips[-3:-1]
            in_time = drive.finish <= truck.get("shift_end", math.inf) + 1e-3
            return in_time and drive.trips[-1] <= tank and (len(closed) < 2 or sum(closed) > tank)

        for depot in [truck["depot"]] if "depot" in truck else self.document["depots"]:
            go_on(depot, self.origin(truck, depot), self.setting_off(truck), frozenset())
        if not truck.get("start"):
            found[frozenset()] = {Drive(0, None)}
        if "max_imbalance" not in self.document:
            return {keys: [min(drives)] for keys, drives in found.items()}
        return dict(found)

    def thrifty_points(self, at, goal):
        """The points that a leg may pass, cheapest first. A dearer one must be quicker."""
        ways = []
        for name, point in self.points.items():
            leg = self.leg(at, goal, name)
            ways.append((leg + point.get("cost", 0), leg * 0.12 + point.get("seconds", 0), name))
        ways.sort()
        return [
            name
            for index, (_, seconds, name) in enumerate(ways)
            if all(seconds < quicker - 1e-6 for _, quicker, _ in ways[:index])
        ]
