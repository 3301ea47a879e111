"""Someone who follows only the directions, junction by junction, drives the route."""

import random
from collections import Counter

import pytest

from routing.guidance.document import route_document
from routing.streets.importing import import_streets
from tests.guidance.follower import Follower, Streets
from tests.guidance.sketch import Sketch

CITIES = {"london": True, "portland": False, "chengdu": False}  # whether traffic keeps left


def wander(streets, *, routes, length):
    """Routes that prefer turns not yet made, so that they meet every odd junction."""
    dice, made = random.Random(1), Counter()
    for way in dice.sample(list(streets.ways.values()), routes):
        steps, serve = [[*way.key, False]], False
        while len(steps) < length and (choices := streets.leaving[way.end]):
            choices = (dice.random() > 0.03 and streets.choices(way)) or choices
            *_, taken = min((made[way, each], dice.random(), each) for each in choices)
            made[way, taken] += 1
            way, serve = taken, serve != (dice.random() < 0.2)
            steps.append([*way.key, serve])
        yield steps


def assert_followed(streets, revision, keeps_left):
    directions = route_document(revision)["directions"]
    follower = Follower(streets, tuple(revision.steps[0][:2]), keeps_left=keeps_left)
    assert follower.follow(directions) == revision.steps
    return directions


@pytest.mark.parametrize(("city", "keeps_left"), CITIES.items())
def test_following_the_directions_drives_the_route(db, shared, city, keeps_left):
    import_streets(path=shared / f"data/streets/{city}.osm.pbf")
    streets, sketch = Streets(), Sketch(left_hand_traffic=keeps_left)

    kinds = Counter()
    for steps in wander(streets, routes=40, length=150):
        lines = assert_followed(streets, sketch.revision(steps), keeps_left)
        kinds.update("across" if "across" in line else line["type"] for line in lines)

    assert {"turn", "fork", "end of road", "continue", "new name", "across"} <= set(kinds)
