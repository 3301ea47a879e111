import pytest

from benchmarks.calm_routes import CITIES, square_zone
from benchmarks.map_matching import metres_right, noisy_track, taxi_trips
from routing.network.map_matching import MapMatcher, TrackPoint
from routing.network.steps import read_steps
from routing.network.zones import network_of
from routing.planning.cycles import plan_cycle
from routing.planning.solving import solve_plan
from tests.routing.network.test_routes import walk


def share_right(zone, routes, seeds):
    """The lesser of what was driven and is found, and what is found and was driven."""
    matcher = MapMatcher(network := network_of(zone))
    driven, found, both = map(
        sum,
        zip(
            *(
                metres_right(network, steps, matcher.match(noisy_track(network, steps, seed)))
                for steps in routes
                for seed in seeds
            ),
            strict=True,
        ),
    )
    return both / max(driven, found)


def test_a_noisy_drive_through_the_town_is_found(town):
    routes = [read_steps(route.steps) for route in town.propose().routes.all()]

    assert share_right(town.zone, routes, range(3)) >= 0.97


def test_a_wild_fix_is_passed_over_and_a_track_off_the_map_is_left_out(town):
    network, steps = network_of(town.zone), walk(town, (0, 1), (1, 1), (2, 1), (2, 2), (2, 3))
    track = noisy_track(network, steps, seed=1)
    track[3] = TrackPoint(track[3].at, *town.point(4, 4))
    matcher = MapMatcher(network)

    (drive,) = matcher.match(track)

    assert {step.way for step in steps[1:]} <= set(drive.ways)
    assert len(drive.ways) <= 5
    assert 3 not in drive.fixes
    assert matcher.match([TrackPoint(15 * n, *town.point(30, n)) for n in range(5)]) == []
    assert matcher.match([]) == []


@pytest.mark.django_db
def test_porto_with_simulated_drives_and_real_taxis(shared):
    zone = square_zone(shared / "data/streets", CITIES["Porto"])
    zone.plan_seconds = 0.1
    zone.save()
    solve_plan(plan_id=(plan := plan_cycle(zone=zone)).pk)
    routes = [read_steps(route.steps) for route in plan.routes.all()]
    assert share_right(zone, routes, [11]) >= 0.97

    trips = list(taxi_trips(shared / "data/traces/porto-taxis.csv", zone, 0.012))[:40]
    matcher = MapMatcher(network_of(zone))
    explained = sum(len(drive.fixes) for trip in trips for drive in matcher.match(trip))
    assert len(trips) >= 20
    assert explained >= 0.95 * sum(map(len, trips))
