"""Tiny random instances with every feature, and a judge that shares no code with the solver."""

import heapq
import itertools
import math
import random
from collections import defaultdict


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


class Judge:
    """Works from the rules in docs/solver.md. A step is `(link id, forward)`."""

    def __init__(self, document):
        self.document = document
        self.links = {link["id"]: link for link in document["links"]}
        self.demanded = [key for key, link in self.links.items() if link.get("demand")]
        self.owners = {k: t["id"] for t in document["trucks"] for k in t.get("planned", [])}
        self.memory = max(map(len, document.get("banned_paths", [])), default=2) - 1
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
        return self.document.get("u_turn_cost", 0) * back

    def costs_from(self, node, trail):
        """The least deadhead onto each step and to each node."""
        if (node, trail) not in self.known:
            costs, seen, queue, order = {}, set(), [(0, 0, node, trail)], itertools.count(1)
            while queue:
                cost, _, at, recent = heapq.heappop(queue)
                if recent in seen or cost == math.inf:
                    continue
                seen.add(recent)
                costs.setdefault(at, cost)
                for step in self.exits[at]:
                    onto = cost + self.turn(recent, step)
                    costs[step] = min(costs.get(step, math.inf), onto)
                    beyond = onto + self.links[step[0]]["length"]
                    longer = (*recent, step)[-self.memory :]
                    heapq.heappush(queue, (beyond, next(order), self.ends(step)[1], longer))
            self.known[node, trail] = costs
        return self.known[node, trail]

    def origin(self, truck, depot):
        if start := truck.get("start"):
            step = (start["link"], start["forward"])
            return self.ends(step)[1], (step,)
        return depot, ()

    def drive(self, truck, depot, sprayed):
        """The cost and the finish of spraying some steps in order; no finish if it stays home."""
        if not sprayed and not truck.get("start"):
            return 0, None
        document, at = self.document, self.origin(truck, depot)
        cost, clock = document.get("truck_cost", 0), truck.get("ready", 0)
        for step in sprayed:
            link, leg = self.links[step[0]], self.costs_from(*at).get(step, math.inf)
            if leg == math.inf:
                return math.inf, 0
            opens, closes = link.get("window", (0, math.inf))
            clock = max(clock + leg * 0.12, opens)
            cost += document.get("lateness_weight", 0) * (max(0, clock - closes) / 60) ** 2
            moved = self.owners.get(step[0], truck["id"]) != truck["id"]
            cost += leg + link["length"] + document.get("reassign_cost", 0) * moved
            clock += link["length"] * 0.36
            at = self.ends(step)[1], (step,)
        leg = self.costs_from(*at).get(depot, math.inf)
        return cost + leg, clock + leg * 0.12

    def rank(self, drives, left_out):
        """Links left out for each priority, seconds over a hard balance limit, and objective."""
        finishes = [finish for _, finish in drives if finish is not None] or [0]
        excess = max(
            0, max(finishes) - min(finishes) - self.document.get("max_imbalance", math.inf)
        )
        objective = sum(cost for cost, _ in drives)
        if "imbalance_cost" in self.document:
            objective, excess = objective + self.document["imbalance_cost"] * excess / 60, 0
        priorities = [self.links[key].get("priority", 0) for key in left_out]
        return *(priorities.count(each) for each in (2, 1, 0)), round(excess, 3), objective

    def fits(self, truck, keys):
        return sum(self.links[key]["demand"] for key in keys) <= truck["capacity"] + 1e-6

    def check(self, solution):
        """Assert that the walks are legal, direct and truly priced, and return the plan's rank."""
        trucks = {truck["id"]: truck for truck in self.document["trucks"]}
        drives, served = [], []
        for route in solution.routes:
            truck = trucks.pop(route.truck)
            sprayed = [(step.link, step.forward) for step in route.steps if step.serve]
            assert route.depot == truck.get("depot", route.depot)
            assert self.fits(truck, [key for key, _ in sprayed])
            self.check_walk(truck, route)
            drives.append(self.drive(truck, route.depot, sprayed))
            served += [key for key, _ in sprayed]
        left_out = [each.link for each in solution.unserved]
        assert not any(truck.get("start") for truck in trucks.values())
        assert sorted(served + left_out) == sorted(self.demanded)
        rank = self.rank(drives, left_out)
        assert math.isclose(solution.objective, rank[-1], abs_tol=1e-3)
        assert solution.balanced == (rank[-2] == 0)
        return rank

    def check_walk(self, truck, route):
        node, trail = left = self.origin(truck, route.depot)
        deadhead = 0
        for each in route.steps:
            step = (each.link, each.forward)
            assert step in self.steps_of(each.link)
            assert self.ends(step)[0] == node
            deadhead += self.turn(trail, step)
            node, trail = self.ends(step)[1], (*trail, step)
            if each.serve:
                assert deadhead == self.costs_from(*left)[step] < math.inf
                trail, deadhead = (step,), 0
                left = node, trail
            else:
                deadhead += self.links[each.link]["length"]
        assert node == route.depot
        assert deadhead == self.costs_from(*left)[node]

    def optimum(self):
        """The best rank of all plans, by trying every one."""
        trucks, known, ranks = self.document["trucks"], {}, []
        for owners in itertools.product(range(len(trucks) + 1), repeat=len(self.demanded)):
            *shares, left_out = (
                tuple(key for key, owner in zip(self.demanded, owners, strict=True) if owner == i)
                for i in range(len(trucks) + 1)
            )
            for index, keys in enumerate(shares):
                if (index, keys) not in known:
                    known[index, keys] = self.every_drive(trucks[index], keys)
            for drives in itertools.product(*(known[each] for each in enumerate(shares))):
                ranks.append(self.rank(drives, left_out))
        return min(ranks)

    def every_drive(self, truck, keys):
        drives = {
            self.drive(truck, depot, sprayed)
            for depot in ([truck["depot"]] if "depot" in truck else self.document["depots"])
            for order in (itertools.permutations(keys) if self.fits(truck, keys) else ())
            for sprayed in itertools.product(*map(self.steps_of, order))
        }
        return [drive for drive in drives if drive[0] < math.inf]
