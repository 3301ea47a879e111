"""The tablet's own matcher, run in Chromium on made-up GPS traces."""

import random
from itertools import pairwise

import pytest

from common.geo.geometry import shifted

ORIGIN = (104.05, 30.63)
# Round a block, along its first side again, into a cul-de-sac, and home the way it came.
CORNERS = [(0, 0), (200, 0), (200, 200), (0, 200), (0, 0), (200, 0), (400, 0), (200, 0), (0, 0)]
FOLLOW = """async ([document, start, fixes]) => {
  const [{ Route }, { Matcher }] = await Promise.all([import("/route.js"), import("/matcher.js")]);
  const matcher = new Matcher(new Route(document), start, 0);
  return fixes.map((fix) => (matcher.follow(fix), [matcher.position, matcher.offRoute]));
}"""


@pytest.fixture
def follow(driver_modules):
    steps = [
        {"length": 200, "geometry": [shifted(ORIGIN, *one), shifted(ORIGIN, *other)]}
        for one, other in pairwise(CORNERS)
    ]

    def follow(places, *, start=0, seconds=1, accuracy=10):
        fixes = [
            dict(zip(("lon", "lat"), shifted(ORIGIN, *place), strict=True))
            | {"at": 1000 * seconds * number, "accuracy": accuracy}
            for number, place in enumerate(places, 1)
        ]
        return driver_modules.evaluate(
            FOLLOW, [{"steps": steps, "speeds": {"service": 3, "travel": 8}}, start, fixes]
        )

    return follow


def along(corners, every):
    places = []
    for one, other in pairwise(complex(*corner) for corner in corners):
        count = round(abs(other - one) / every)
        places += [one + (other - one) * n / count for n in range(count)]
    return [(place.real, place.imag) for place in places]


def shaken(places, metres, seed):
    dice = random.Random(seed)
    return [(x + dice.gauss(0, metres), y + dice.gauss(0, metres)) for x, y in places]


def test_street_driven_three_times_is_followed_in_order(follow):
    for every, seconds, noise, seed in (4, 1, 0, 0), (4, 1, 8, 1), (4, 1, 15, 2), (40, 5, 15, 3):
        places = shaken(along(CORNERS, every), noise, seed)

        found = follow(places, seconds=seconds, accuracy=noise)

        errors = [abs(position - number * every) for number, (position, _) in enumerate(found)]
        # Just before a U-turn, just after it looks the same.
        assert max(errors) <= 1 + 6 * noise
        assert sum(errors) / len(errors) <= 1 + noise
        assert not any(off_route for _, off_route in found)


def test_waiting_at_the_depot_does_not_finish_the_route(follow):
    found = follow(shaken([(0, 0)] * 900, 8, seed=4))

    assert max(position for position, _ in found) < 40


def test_long_wait_in_a_yard_beside_a_later_street_skips_nothing(follow):
    waiting = shaken([(-20, 90)] * 600, 4, seed=5)

    found = follow(waiting + along([(-20, 90), (-60, 60), (-60, 0), (0, 0), (50, 0)], 5))

    assert max(position for position, _ in found) == pytest.approx(45, abs=1)


def test_after_a_gap_it_takes_the_next_pass_and_not_a_later_one(follow):
    found = follow([(100, 0)], start=500, seconds=120)

    assert found == [[pytest.approx(900, abs=1), False]]


def test_straying_is_noticed_and_coming_back_resumes_where_it_left(follow):
    found = follow(along([(0, 0), (100, 0), (100, -200), (100, 0), (190, 0)], 10))

    assert found[30] == [pytest.approx(100, abs=11), True]
    assert found[-1] == [pytest.approx(180, abs=1), False]


def test_wrong_turn_onto_a_later_street_is_off_route_and_can_be_taken_back(follow):
    found = follow(along([(0, 0), (380, 0), (200, 0), (200, 190)], 5))

    assert found[275 // 5] == [pytest.approx(200, abs=6), True]
    assert found[-1] == [pytest.approx(385, abs=1), False]


def test_driver_who_cuts_a_loop_out_is_picked_up_further_on(follow):
    found = follow(along([(0, 0), (400, 0), (220, 0)], 5))

    assert found[-1] == [pytest.approx(1375, abs=1), False]


def test_turning_round_before_the_end_of_a_cul_de_sac(follow):
    found = follow(along([(200, 0), (370, 0), (250, 0)], 5), start=1000)

    assert found[-1] == [pytest.approx(1345, abs=1), False]
    assert not any(off_route for _, off_route in found)
