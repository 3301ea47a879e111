"""A grid city whose zones are each the size of the paper's: 364 street sections, 73 km."""

from itertools import product

from shapely.geometry import box, mapping

from common.geo.geometry import Point, shifted
from fleet.access.tokens import add_device
from fleet.models import Depot, Truck
from routing.models import Link, Zone
from routing.planning.cycles import plan_cycle

CORNER = 104.0, 30.6
BLOCK_M, SIDE, ZONES_IN_ROW = 200, 14, 10
TRUCKS_IN_ZONE = 10
# Small enough that a zone's 29,120 litres take all ten trucks.
TANK_LITRES = 3600


def build_city(zones: int) -> None:
    for number in range(zones):
        west, south = SIDE * (number % ZONES_IN_ROW), SIDE * (number // ZONES_IN_ROW)
        low, high = _point(west - 0.5, south - 0.5), _point(west + SIDE - 0.5, south + SIDE - 0.5)
        area = box(low[0], low[1], high[0], high[1])
        zone = Zone.objects.create(name=f"Zone {number + 1}", boundary=mapping(area))
        Link.objects.bulk_create(
            _link(zone, west + x, south + y, dx, dy, demanded=max(x + dx, y + dy) < SIDE)
            for x, y, (dx, dy) in product(range(SIDE), range(SIDE), [(1, 0), (0, 1)])
        )
        for side, diagonal in enumerate((3, SIDE - 4)):
            lon, lat = _point(west + diagonal, south + diagonal)
            depot = Depot.objects.create(name=f"{zone} depot {side + 1}", lon=lon, lat=lat)
            zone.depots.add(depot)
            Truck.objects.bulk_create(
                Truck(plate=f"{number + 1}-{side}{n}", depot=depot, tank_litres=TANK_LITRES)
                for n in range(TRUCKS_IN_ZONE // 2)
            )


def queue_plans(zones: list[Zone]) -> None:
    for zone in zones:
        plan_cycle(zone=zone)


def pair_tablets() -> dict[Truck, str]:
    trucks = Truck.objects.select_related("depot").order_by("pk")
    return {truck: add_device(truck=truck)[1] for truck in trucks}


def _point(x: float, y: float) -> Point:
    return shifted(CORNER, x * BLOCK_M, y * BLOCK_M)


def _link(zone: Zone, x: int, y: int, dx: int, dy: int, *, demanded: bool) -> Link:
    start, end = _point(x, y), _point(x + dx, y + dy)
    return Link(
        zone=zone,
        name=f"Row {y}" if dx else f"Avenue {x}",
        road_class="residential",
        from_node=1 + x * 10_000 + y,
        to_node=1 + (x + dx) * 10_000 + y + dy,
        geometry=[start, end],
        length=BLOCK_M,
        west=start[0],
        south=start[1],
        east=end[0],
        north=end[1],
        demanded=demanded,
    )
