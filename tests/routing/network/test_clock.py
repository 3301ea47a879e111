"""The app and the solver each have one clock for a route, and the two must agree."""

from dataclasses import replace

import pytest

import solver
from routing.dispatch.frozen_prefix import FrozenPrefix
from routing.models import Link, Zone
from routing.network.steps import Step, read_steps
from routing.network.track import Track
from routing.network.zones import network_of
from routing.planning.cycles import plan_cycle
from routing.planning.instance import instance_of
from routing.planning.snapshot import Candidate, take_snapshot
from tests.routing.network.test_routes import walk


@pytest.fixture
def dead_ends(town):
    """Two streets that take a U-turn: a two-way one, and one with a barrier down the middle."""
    spur = town.add_link((2, 4), (2, 4.4), demanded=True)
    out = town.add_link((4, 2), (4.4, 2), demanded=True, oneway=True)
    back = town.add_link((4.4, 2), (4, 2), demanded=True, oneway=True, opposite=out)
    Link.objects.filter(pk=out.pk).update(opposite=back)
    return spur, out, back


def test_a_u_turn_takes_the_time_to_drive_its_price(town):
    town.zone.u_turn_cost = 150
    out, back = walk(town, (0, 0), (0, 1), (0, 0), serve=[(0, 0)])
    track = Track(network_of(town.zone), [out, back])

    # 200 m at 24 km/h is 30 s, and at 10 km/h 72 s. The turn across traffic, in a street half as
    # wide as a wide one, is worth 175 + 2 × 150 m, which take 57 s at 30 km/h.
    assert track.seconds(0) == pytest.approx(30 + 57 + 72)
    assert [track.seconds(0, 200), track.seconds(200)] == pytest.approx([30, 57 + 72])
    assert track.seconds(300) == pytest.approx(36)
    assert track.arrivals(100) == pytest.approx({back.link: 15 + 57})
    assert track.arrivals(300) == {back.link: 0}
    assert track.driving_seconds(0) == pytest.approx(30 + 72)
    assert Track(network_of(town.zone), []).seconds(0) == 0


@pytest.mark.parametrize("u_turn_cost", [0, 150, 900])
def test_the_app_times_a_route_as_the_solver_does(town, dead_ends, u_turn_cost):
    # The solver takes the price of residential streets for time too, and so errs on the late side.
    Zone.objects.update(u_turn_cost=u_turn_cost, spray_kmh=12, travel_kmh=25, residential_cost=0)
    town.zone.refresh_from_db()
    snapshot = take_snapshot(plan_cycle(zone=town.zone))
    truck = town.trucks[0]
    snapshot.candidates = [Candidate(truck, truck.depot, FrozenPrefix(9000), 9000)]
    instance, late = instance_of(snapshot), dead_ends[2].pk
    # Late from the first second, so that the solver reports when it reaches this link.
    links = [replace(x, window=(0, 0)) if x.id == late else x for x in instance.links]
    instance = replace(instance, links=tuple(links), lateness_weight=1)

    [route] = solver.solve(instance, iterations=50, threads=1).routes

    track = Track(snapshot.network, [Step(s.link, s.forward, s.serve) for s in route.steps])
    assert track.seconds(0) - track.driving_seconds(0) >= 2 * u_turn_cost * 3.6 / 25 - 1e-6
    assert track.seconds(0) == pytest.approx(route.finish)
    assert (track.arrivals(0)[late] / 60) ** 2 == pytest.approx(route.lateness)


def test_proposal_revision_and_forecast_give_one_finish(town, dead_ends):
    plan = town.start()
    turned = 0

    for route in plan.routes.all():
        assignment = town.assignment(route.truck)
        track = Track(network_of(town.zone), read_steps(route.steps))
        turned += track.seconds(0) - track.driving_seconds(0)
        spans = [
            route.finishes_at - route.leaves_at,
            assignment.sent.finishes_at - assignment.leaves_at,
            assignment.finishes_at - assignment.leaves_at,
        ]
        assert [span.total_seconds() for span in spans] == pytest.approx([track.seconds(0)] * 3)
    assert turned >= 2 * town.zone.u_turn_cost * 3.6 / town.zone.travel_kmh
