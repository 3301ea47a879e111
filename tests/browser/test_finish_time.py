"""The tablet works out the time that is left as the server does."""

import pytest

from routing.guidance.document import route_document
from routing.network.track import track_of
from tests.routing.network.test_routes import walk
from tests.routing.planning.shorthand import edit_links

# Along Row 0, with U-turns after 400, 600 and 1,000 m.
CORNERS = [(0, 0), (1, 0), (2, 0), (1, 0), (2, 0), (3, 0), (2, 0), (1, 0), (0, 0)]
POSITIONS = [0, 130, 399, 400, 401, 600, 750, 1000, 1001, 1600, 1700]
SECONDS_LEFT = """async ([document, positions]) => {
  const route = new (await import("/route.js")).Route(document);
  return positions.map((position) => route.leftAt(position).seconds);
}"""


@pytest.fixture
def revision(town):
    town.start()
    revision = town.assignments()[0].sent
    revision.steps = walk(town, *CORNERS, serve=[(3, 0), (0, 0)])
    return revision


def test_tablet_and_server_agree_on_a_route_with_u_turns(driver_modules, town, revision):
    track = track_of(revision, town.zone)

    left = driver_modules.evaluate(SECONDS_LEFT, [route_document(revision), POSITIONS])

    assert left == pytest.approx([track.seconds(position) for position in POSITIONS])
    assert left[0] > track.driving_seconds(0) + 3 * 20


def test_a_route_stored_by_release_0_1_0_is_timed_without_its_u_turns(
    driver_modules, town, revision
):
    edit_links([link.pk for link in town.links.values()], road_class="tertiary")
    town.zone.refresh_from_db()
    track, stored = track_of(revision, town.zone), route_document(revision)
    for step in stored["steps"]:
        step.pop("turn_seconds", None)
        del step["seconds"]

    left = driver_modules.evaluate(SECONDS_LEFT, [stored, POSITIONS])

    assert left == pytest.approx([track.driving_seconds(position) for position in POSITIONS])
