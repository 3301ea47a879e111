import pytest

from common.clock import now
from fleet.models import Ping
from routing.network.steps import Step
from routing.network.track import Track
from routing.network.zones import network_of
from routing.progress.evidence import Tally
from routing.progress.matching import Fix, Matched, fixes_from, match
from routing.progress.signals import with_signals
from tests.world import Town


@pytest.fixture
def track(db):
    """Three links of 40 m in a line, of which the middle one is to be sprayed."""
    town = Town(size=4, block=40)
    steps = [Step(town.link((x, 0), (x + 1, 0)).pk, True, serve=x == 1) for x in range(3)]
    return Track(network_of(town.zone), steps)


def on_route(at, metres, spraying):
    return Matched(Fix(at, 0j, spraying), metres, on_route=True, skipped=False, certain=True)


def astray(at, metres, spraying):
    return on_route(at, metres, spraying)._replace(on_route=False)


def outcomes(verdicts):
    return [verdict.outcome for verdict in verdicts]


@pytest.mark.parametrize(("spraying", "outcome"), [(False, "sprayer_off"), (None, "gps")])
def test_a_spray_that_fits_between_no_two_pings_with_the_sprayer_off_is_missed(
    track, spraying, outcome
):
    tally = Tally(40, 0, spraying=spraying)

    assert outcomes(tally.add(track, [on_route(8, 81, spraying)])) == [outcome]


@pytest.mark.parametrize(
    ("strays", "spraying", "outcome"),
    [(1, True, "sprayer"), (1, False, "bypassed"), (3, True, "bypassed"), (3, None, "bypassed")],
)
def test_a_short_link_beside_a_detour_is_not_credited(track, strays, spraying, outcome):
    path = [on_route(5, 41, True), on_route(10, 50, True)]
    path += [astray(15 + 5 * n, 50, spraying) for n in range(strays)]
    path += [on_route(40, 79, True), on_route(45, 81, True)]

    assert outcomes(Tally(30, 0).add(track, path)) == [outcome]


def test_a_fix_far_ahead_is_held_back_by_the_speed_that_the_receiver_gives(track):
    def last_placed(speed):
        places = [track.place(*track.point(metres)) for metres in (10, 20, 70)]
        fixes = [Fix(5 * n, complex(place), speed=speed) for n, place in enumerate(places, 1)]
        return match(track.grid, 0, 0, fixes)[-1].metres

    assert last_placed(2) < last_placed(None)


@pytest.mark.parametrize(("sent", "taken"), [(4.0, 4.0), (0.0, None), (None, None)])
def test_a_speed_of_nothing_says_nothing(track, sent, taken):
    lon, lat = track.point(10)

    [fix] = fixes_from(track, [Ping(at=now(), lon=lon, lat=lat, speed=sent)])

    assert fix.speed == taken


def lent(track, *pings, before=None):
    """The signals of pings five seconds apart, each given as (metres, signal)."""
    path = [on_route(5 * n, *ping) for n, ping in enumerate(pings, 1)]
    return [ping.fix.spraying for ping in with_signals(track, on_route(0, 41, before), path)]


def test_a_signal_that_changes_at_a_links_end_is_about_the_next_link(track):
    assert lent(track, (42, True), (55, None), (68, None), (77, False)) == [True] * 4


def test_a_settled_ping_still_lends_its_signal_to_its_link(track):
    assert lent(track, (55, None), (70, None), (85, False), before=True) == [True, True, False]


@pytest.mark.parametrize(("speed", "signal"), [(3, None), (9, False)])
def test_between_two_offs_a_truck_at_travel_speed_was_not_spraying(track, speed, signal):
    between = on_route(10, 60, None)._replace(fix=Fix(10, 0j, speed=speed))
    path = [on_route(5, 20, False), between, on_route(15, 100, False)]

    assert with_signals(track, on_route(0, 0, None), path)[1].fix.spraying is signal
