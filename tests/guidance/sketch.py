"""Streets drawn in metres east and north, and revisions that drive them."""

from datetime import timedelta
from itertools import pairwise

from common.clock import now
from common.geo.geometry import shifted
from fleet.models import Depot, Truck
from routing.guidance.document import route_document
from routing.models import Cycle, Link, Plan, Revision, Zone

ORIGIN = (104.05, 30.63)


class Sketch:
    def __init__(self, **settings):
        self.zone = Zone.objects.create(name="Sketch", boundary={}, **settings)
        depot = Depot.objects.create(name="East depot", lon=ORIGIN[0], lat=ORIGIN[1])
        self.truck = Truck.objects.create(plate="S1", depot=depot)
        cycle = Cycle.objects.create(zone=self.zone, starts_at=now())
        self.plan = Plan.objects.create(
            cycle=cycle, number=1, created_at=now(), causes=[["start", ""]]
        )
        self.nodes, self.ways = {}, {}

    def link(self, *corners, **fields):
        """One link through all the corners."""
        points = [shifted(ORIGIN, *corner) for corner in corners]
        lons, lats = zip(*points, strict=True)
        start, end = corners[0], corners[-1]
        link = Link.objects.create(
            from_node=self.nodes.setdefault(start, len(self.nodes)),
            to_node=self.nodes.setdefault(end, len(self.nodes)),
            geometry=points,
            length=round(sum(abs(complex(*a) - complex(*b)) for a, b in pairwise(corners))),
            west=min(lons),
            south=min(lats),
            east=max(lons),
            north=max(lats),
            **{"road_class": "residential", **fields},
        )
        self.ways[start, end] = link.pk, True
        self.ways.setdefault((end, start), (link.pk, False))
        return link

    def street(self, name, *junctions, **fields):
        """A link between each junction and the next."""
        return [self.link(*ends, name=name, **fields) for ends in pairwise(junctions)]

    def steps(self, *junctions, spray=()):
        ways = [self.ways[ends] for ends in pairwise(junctions)]
        return [[*way, index in spray] for index, way in enumerate(ways)]

    def revision(self, steps, **fields):
        return Revision.objects.create(
            truck=self.truck,
            number=self.truck.revisions.count() + 1,
            steps=steps,
            created_at=now(),
            finishes_at=now() + timedelta(hours=1),
            **{"plan": self.plan, "why": Revision.Why.APPROVED, **fields},
        )

    def directions(self, *junctions, spray=()):
        return route_document(self.revision(self.steps(*junctions, spray=spray)))["directions"]

    def texts(self, *junctions, spray=()):
        """Between departure and arrival."""
        return [line["text"] for line in self.directions(*junctions, spray=spray)[1:-1]]
