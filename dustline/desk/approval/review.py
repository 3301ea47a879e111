"""What a plan changes, worked out for the person who must decide on it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import cycle
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from dustline.desk.approval.hotspots import NOT_ASKED, arrivals
from fleet.models import Truck
from routing.models import Link, Plan, Route
from routing.models.standing import Colour
from routing.network.steps import Step, links_sprayed, read_steps, refills_in, same_way
from routing.network.streets import StreetSet
from routing.network.track import Track
from routing.network.water_points import water_point_names
from routing.planning.figures import plan_figures
from routing.planning.importance import left_out
from routing.planning.options import Options
from routing.planning.time_limits import shift_end_after

COLOURS = len(Colour)


class RefillShown(NamedTuple):
    at: datetime
    name: str
    litres: float


@dataclass
class TruckChange:
    route: Route
    colour: int
    km: float
    added_km: float
    added_minutes: int
    changed: bool
    same_streets: bool
    after_shift: bool
    refills: list[RefillShown]

    @property
    def tank_percent(self) -> int:
        return round(100 * self.route.litres_left / self.route.truck.tank_litres)


@dataclass
class Streets:
    """A labelled group of links, shown by their street names."""

    label: str
    links: list[Link] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(map(str, self.links)))

    @property
    def km(self) -> float:
        return sum(link.length for link in self.links) / 1000

    @property
    def ids(self) -> str:
        return ",".join(str(link.pk) for link in self.links)


class Review:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.zone = plan, plan.cycle.zone
        self.routes = list(
            plan.routes.select_related("truck", "depot", "stands_in_for").order_by("truck__plate")
        )
        self.arrivals = arrivals(plan, self.routes)
        self.hotspot_links = {
            part.link_id
            for arrival in self.arrivals
            for part in arrival.hotspot.links.all()
            if part.state not in NOT_ASKED
        }
        wanted = {step[0] for route in self.routes for step in (*route.steps, *route.steps_before)}
        wanted |= {item["link"] for item in (*plan.unserved, *plan.moved)} | self.hotspot_links
        self.links = Link.objects.in_bulk(wanted)
        self._streets = StreetSet.of(self.zone, self.links.values())

        self._refills = [r for route in self.routes for r in refills_in(read_steps(route.steps))]
        self._water_points = water_point_names(self._refills)

        earlier = plan.cycle.plans.filter(number__lt=plan.number)
        self.replan = earlier.filter(state__in=Plan.APPROVED).exists()
        # A first plan is set against the standing routes, if there are any.
        self.compared = self.replan or any(route.steps_before for route in self.routes)
        self.figures = plan_figures(plan)
        self.trucks = [self._change(route, n) for n, route in enumerate(self.routes)]
        self.km = plan.distance / 1000
        self.added_km = round(plan.added_distance / 100) / 10  # never minus zero
        self.sprayed_km = sum(route.spray_distance for route in self.routes) / 1000
        self.finishes_at = max((route.finishes_at for route in self.routes), default=None)
        self.on_time = sum(arrival.on_time for arrival in self.arrivals)
        self.to_reach = sum(bool(arrival.at or arrival.reasons) for arrival in self.arrivals)
        self.left_out = left_out(self.zone, plan.unserved)
        self.unserved = self._grouped(
            (street.why, link) for street in self.left_out for link in street.link_ids
        )
        trucks = Truck.objects.in_bulk({move[end] for move in plan.moved for end in ("from", "to")})
        self.moved = self._grouped(
            (f"{trucks[move['from']]} → {trucks[move['to']]}", move["link"]) for move in plan.moved
        )
        # A truck that has broken down has no route here, only streets that it gives up.
        gone = {move["from"] for move in plan.moved} - {route.truck_id for route in self.routes}
        free = [colour for colour in Colour.values if all(t.colour != colour for t in self.trucks)]
        self.dropped = list(
            zip((trucks[pk] for pk in sorted(gone)), cycle(free or [1]), strict=False)
        )
        self.differences = [] if self.replan or not self.compared else self._differences()

    def _differences(self) -> list[Streets]:
        """What a first plan sprays that the standing routes do not, and the reverse."""
        before, after = (
            links_sprayed(
                read_steps(step for route in self.routes for step in getattr(route, name))
            )
            for name in ("steps_before", "steps")
        )
        before |= {move["link"] for move in self.plan.moved}
        after |= {left["link"] for left in self.plan.unserved}
        added = (
            (_("New in this plan"), link) for link in sorted(after - before - self.hotspot_links)
        )
        removed = ((_("No longer sprayed"), link) for link in sorted(before - after))
        return self._grouped([*added, *removed])

    def drawing(self) -> dict[str, Any]:
        """The data that desk/approval/plan-map.js draws."""
        ties = {pk: link.tied_to_id for pk, link in self.links.items()}
        ties |= dict(Options.read(self.plan.options).ties)
        return {
            "shapes": {pk: link.geometry for pk, link in self.links.items()},
            "routes": list(self._drawn_routes()),
            "depots": list(self.zone.depots.values("name", "lat", "lon")),
            "waterPoints": [
                {"name": self._water_points[refill.point], "lat": refill.lat, "lon": refill.lon}
                for refill in {refill.point: refill for refill in self._refills}.values()
            ],
            "hotspots": [
                {"name": str(one.hotspot), "lat": one.hotspot.lat, "lon": one.hotspot.lon}
                for one in self.arrivals
            ],
            "hotspotLinks": sorted(self.hotspot_links),
            "unserved": [left["link"] for left in self.plan.unserved],
            "boundary": self.zone.boundary,
            "names": {pk: link.name for pk, link in self.links.items() if link.name},
            "tied": [link for link, truck in ties.items() if truck and link in self.links],
        }

    def _drawn_routes(self) -> Iterator[dict[str, Any]]:
        def drawn(truck: Truck, colour: int, **steps: Any) -> dict[str, Any]:
            return {"truck": truck.pk, "plate": truck.plate, "colour": colour, **steps}

        for change in self.trucks:
            route = change.route
            steps = {"before": route.steps_before, "after": route.steps}
            yield drawn(route.truck, change.colour, **steps, changed=change.changed)
        for truck, colour in self.dropped:
            lost = [move["link"] for move in self.plan.moved if move["from"] == truck.pk]
            yield drawn(
                truck,
                colour,
                before=[Step(link, True, True) for link in lost],
                after=[],
                changed=True,
            )

    def _change(self, route: Route, index: int) -> TruckChange:
        before = Track(self._streets, read_steps(route.steps_before))
        after = Track(self._streets, read_steps(route.steps))
        shift_end = shift_end_after(self.zone, self.plan.cycle.starts_at)
        return TruckChange(
            route=route,
            colour=route.colour or index % COLOURS + 1,
            km=route.distance / 1000,
            added_km=round((after.length - before.length) / 1000, 1),
            added_minutes=round((after.seconds(0) - before.seconds(0)) / 60),
            changed=not same_way(before.steps, after.steps),
            same_streets=links_sprayed(before.steps) == links_sprayed(after.steps),
            after_shift=shift_end is not None and route.finishes_at > shift_end,
            refills=[
                RefillShown(
                    route.finishes_at
                    - timedelta(seconds=after.seconds(stop.position) + stop.planned.seconds),
                    self._water_points[stop.planned.point],
                    stop.planned.litres,
                )
                for stop in after.refills
            ],
        )

    def _grouped(self, labelled: Iterable[tuple[str, int]]) -> list[Streets]:
        groups: dict[str, Streets] = {}
        for label, link in labelled:
            groups.setdefault(label, Streets(label)).links.append(self.links[link])
        return list(groups.values())
