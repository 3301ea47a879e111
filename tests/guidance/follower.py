"""A driver who has the streets in front of them and the directions, but has never seen the route.

It shares no code with the directions, and measures its own angles on a true ellipsoid.
"""

from collections import defaultdict

from pyproj import Geod

from routing.models import Junction, Link

GEOD = Geod(ellps="WGS84")
LOOKS_METRES = 15
MEANS = {
    "straight": (-20, 20),
    "slight right": (20, 40),
    "right": (40, 120),
    "sharp right": (120, 180),
}
MEANS |= {
    word.replace("right", "left"): (-high, -low) for word, (low, high) in MEANS.items() if low > 0
}


class Way:
    def __init__(self, link, forward):
        self.link, self.key = link, (link.pk, forward)
        self.points = link.geometry if forward else link.geometry[::-1]
        self.start, self.end = (link.from_node, link.to_node)[:: 1 if forward else -1]
        self.on_ring = link.roundabout and link.oneway

    def angle_to(self, other):
        return (azimuth(other.points) - azimuth(self.points[::-1])) % 360 - 180


def azimuth(points):
    seen, left = points[0], LOOKS_METRES
    for point in points[1:]:
        towards, _, metres = GEOD.inv(*seen, *point)
        if metres >= left:
            seen = GEOD.fwd(*seen, towards, left)[:2]
            break
        seen, left = point, left - metres
    return GEOD.inv(*points[0], *seen)[0]


class Streets:
    def __init__(self):
        self.leaving, self.ways = defaultdict(list), {}
        self.side_roads = {(each.lon, each.lat): each.side_roads for each in Junction.objects.all()}
        for link in Link.objects.filter(retired=False):
            for forward in (True,) if link.oneway else (True, False):
                way = self.ways[link.pk, forward] = Way(link, forward)
                self.leaving[way.start].append(way)

    def back(self, way):
        link = way.link
        return self.ways.get((link.pk, not way.key[1])) or next(
            (other for other in self.leaving[way.end] if other.link.pk == link.opposite_id), None
        )

    def choices(self, way):
        """From left to right."""
        others = (other for other in self.onward(way) if other is not self.back(way))
        return sorted(others, key=way.angle_to)

    def onward(self, way):
        """Each way on, with the links of a metre before it, which nobody sees as streets."""
        paths, found = {way.end: []}, {}
        for node in (nodes := [way.end]):
            for other in self.leaving[node]:
                if other.link.length > 1:
                    found[other] = paths[node]
                elif other.end not in paths:
                    paths[other.end] = [*paths[node], other]
                    nodes.append(other.end)
        return found


class Follower:
    def __init__(self, streets, first, *, keeps_left):
        self.streets, self.keeps_left = streets, keeps_left
        self.driven = [streets.ways[first]]
        self.metres = self.way.link.length

    @property
    def way(self):
        return self.driven[-1]

    def follow(self, directions):
        """The steps driven, as [link, forward, sprayed]."""
        for line in directions[1:]:
            if line["type"] in ("spray on", "spray off", "hotspot", "exit roundabout"):
                continue
            if line.get("mid_block"):
                continue
            self.carry_on_to(line["position"])
            if line["type"] == "roundabout":
                self.go_round(line.get("exit"), directions[-1]["position"])
            elif line.get("modifier") == "uturn":
                self.turn_back(line["side"], line.get("across", 0))
            elif line["type"] != "arrive":
                self.turn(line)
                assert self.way.link.name == line["name"], line
        return self.steps(directions)

    def take(self, way):
        for each in *self.streets.onward(self.way).get(way, ()), way:
            self.driven.append(each)
            self.metres += each.link.length

    def carry_on_to(self, metres):
        while self.metres + 1 < metres:
            self.take(min(self.streets.choices(self.way), key=lambda w: abs(self.way.angle_to(w))))

    def turn(self, line):
        low, high = (0, 0) if line["type"] == "fork" else MEANS[line["modifier"]]
        place, count = line.get("branch", (1, 1))

        def misfit(way):
            return max(low - self.way.angle_to(way), self.way.angle_to(way) - high)

        fitting = sorted(self.streets.choices(self.way), key=misfit)[:count]
        self.take(sorted(fitting, key=self.way.angle_to)[place - 1])

    def turn_back(self, side, across):
        came = self.way
        if across:
            far_side = self.metres + across
            self.take(self.streets.choices(came)[0 if side == "left" else -1])
            self.carry_on_to(far_side)
        elif back := self.streets.back(came):
            return self.take(back)
        return self.take(max(self.streets.choices(self.way), key=lambda w: abs(came.angle_to(w))))

    def go_round(self, exit, end):
        while self.metres < end:
            choices = self.streets.choices(self.way)
            exits = [way for way in choices if self.way.on_ring and not way.on_ring]
            turns = [(self.way.angle_to(way), way) for way in exits]
            if self.way.on_ring:
                *passed, here = (
                    self.streets.side_roads.get(tuple(p), []) for p in self.way.points[1:]
                )
                heading = azimuth(self.way.points[::-1])
                turns += [((bearing - heading) % 360 - 180, None) for bearing in here]
                exit = exit and exit - sum(map(len, passed))
            turns.sort(key=lambda turn: turn[0], reverse=not self.keeps_left)
            if exit is not None and (exit := exit - len(turns)) <= 0:
                return self.take(turns[exit - 1][1])
            (ring,) = (way for way in choices if way.on_ring)
            self.take(ring)
        return None

    def steps(self, directions):
        switches = {
            line["position"] + line["pause"]: True for line in directions if "pause" in line
        }
        switches |= {
            line["position"]: line["spray"] == "on" for line in directions if "spray" in line
        }
        steps, metres, spraying = [], 0, False
        for way in self.driven:
            spraying = switches.get(metres, spraying)
            steps.append([*way.key, spraying])
            metres += way.link.length
        return steps
