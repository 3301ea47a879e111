"""Someone who follows only the directions, junction by junction, drives the route."""

import random
from collections import Counter

import pytest

from fleet.models import Truck
from routing.city.importing import import_streets
from routing.city.zones.sample import sample_zone
from routing.guidance.document import route_document
from routing.models import Plan, Revision, Zone
from routing.network.steps import read_steps
from routing.planning.approval import approve_plan
from routing.planning.cycles import plan_cycle
from routing.planning.solving import solve_plan
from tests.guidance.follower import Follower, Streets
from tests.guidance.sketch import Sketch

CITIES = {"london": True, "portland": False, "chengdu": False}  # whether traffic keeps left


def wander(streets, *, routes, length):
    """Routes that prefer turns not yet made, so that they meet every odd junction."""
    dice, made = random.Random(1), Counter()
    for way in dice.sample(list(streets.ways.values()), routes):
        steps, serve = [[*way.key, False]], False
        while len(steps) < length and (choices := (onward := streets.onward(way))):
            choices = (dice.random() > 0.03 and streets.choices(way)) or choices
            *_, taken = min((made[way, each], dice.random(), each) for each in choices)
            made[way, taken] += 1
            steps += [[*point.key, serve] for point in onward[taken]]
            way, serve = taken, serve != (dice.random() < 0.2)
            steps.append([*way.key, serve])
        yield steps


def assert_followed(streets, revision, keeps_left):
    directions = route_document(revision)["directions"]
    follower = Follower(streets, tuple(revision.steps[0][:2]), keeps_left=keeps_left)
    assert follower.follow(directions) == [[*s.way, s.wet] for s in read_steps(revision.steps)]
    return directions


def planned_revisions(keeps_left):
    zone = sample_zone(name="Middle", demanded_links=300)
    Zone.objects.update(left_hand_traffic=keeps_left, plan_seconds=0.1)
    for depot in zone.depots.all():
        Truck.objects.create(plate=f"T{depot.pk}", depot=depot, tank_litres=20_000)
    plan = plan_cycle(zone=Zone.objects.get())
    solve_plan(plan_id=plan.pk)
    approve_plan(plan=Plan.objects.get(), supervisor=None)
    return list(Revision.objects.all())


@pytest.mark.parametrize(("city", "keeps_left"), CITIES.items())
def test_following_the_directions_drives_the_route(db, shared, city, keeps_left):
    import_streets(path=shared / f"data/streets/{city}.osm.pbf")
    streets, planned = Streets(), planned_revisions(keeps_left)

    for revision in planned:
        assert_followed(streets, revision, keeps_left)
    assert sum(step[2] for revision in planned for step in revision.steps) > 200

    sketch, kinds = Sketch(left_hand_traffic=keeps_left), Counter()
    for steps in wander(streets, routes=20, length=150):
        lines = assert_followed(streets, sketch.revision(steps), keeps_left)
        kinds.update("across" if "across" in line else line["type"] for line in lines)
    assert {"turn", "continue", "end of road", "new name", "across"} <= set(kinds)
