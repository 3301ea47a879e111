"""A grid town: junction (x, y) is `block` metres from its neighbours, and every link is two-way."""

from itertools import product

from shapely.geometry import box, mapping

from common.geo.geometry import shifted
from fleet.models import Depot, Truck, WaterPoint
from routing.models import Link, Zone
from tests.loop import Loop

CORNER = (104.05, 30.63)


class Town(Loop):
    """Rows are demanded, avenues are not. Trucks T1, T3… are at (0, 0); T2… at the far corner."""

    def __init__(self, size=5, block=200, trucks=3, tank=1000, name="Town", corner=CORNER):
        self.size, self.block, self.corner = size, block, corner
        area = box(*self.point(-0.5, -0.5), *self.point(size - 0.5, size - 0.5))
        self.zone = Zone.objects.create(
            name=name, boundary=mapping(area), plan_seconds=0.1, replan_seconds=0.1
        )
        self.links = {}
        for x, y in product(range(size), repeat=2):
            if x + 1 < size:
                self.add_link((x, y), (x + 1, y), name=f"Row {y}", demanded=True)
            if y + 1 < size:
                self.add_link((x, y), (x, y + 1), name=f"Avenue {x}")
        self.depots = [
            self.add_depot(f"{name} south", 0),
            self.add_depot(f"{name} north", size - 1),
        ]
        prefix = "T" if name == "Town" else name
        self.trucks = [
            Truck.objects.create(
                plate=f"{prefix}{n + 1}", depot=self.depots[n % 2], tank_litres=tank
            )
            for n in range(trucks)
        ]

    def point(self, x, y):
        """(lon, lat)"""
        return shifted(self.corner, x * self.block, y * self.block)

    def node(self, x, y):
        return self.zone.pk * 10**6 + round(x * 10) * 1000 + round(y * 10)

    def link(self, one, other):
        return self.links.get((one, other)) or self.links[other, one]

    def add_link(self, start, end, **fields):
        points = [self.point(*start), self.point(*end)]
        lons, lats = zip(*points, strict=True)
        self.links[start, end] = Link.objects.create(
            from_node=self.node(*start),
            to_node=self.node(*end),
            geometry=points,
            length=round(self.block * abs(complex(*start) - complex(*end))),
            west=min(lons),
            south=min(lats),
            east=max(lons),
            north=max(lats),
            **{"zone": self.zone, "road_class": "residential", **fields},
        )
        return self.links[start, end]

    def add_water_point(self, x, y, **fields):
        lon, lat = self.point(x, y)
        return WaterPoint.objects.create(name=f"Water {x}, {y}", lon=lon, lat=lat, **fields)

    def add_depot(self, name, diagonal):
        lon, lat = self.point(diagonal, diagonal)
        depot = Depot.objects.create(name=name, lon=lon, lat=lat)
        self.zone.depots.add(depot)
        return depot
