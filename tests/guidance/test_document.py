import json
from datetime import UTC, datetime

from routing.guidance.document import route_document
from routing.models import Hotspot, Plan, Revision

JUNCTIONS = [(0, 0), (0, 100), (0, 200), (0, 215), (0, 300), (0, 400), (0, 500)]


def test_spraying_and_the_way_home_are_directions(sketch):
    sketch.street("High Street", *JUNCTIONS)

    lines = sketch.directions(*JUNCTIONS, spray=[1, 3, 4])

    assert [(line["position"], line["type"], line["text"]) for line in lines] == [
        (0, "depart", "Head north along High Street"),
        (100, "spray on", "Start spraying on High Street"),
        (200, "spray off", "Pause spraying for 15 m"),
        (400, "spray off", "Stop spraying. Return to East depot"),
        (500, "arrive", "Arrive at East depot"),
    ]


def test_hotspot_is_told_once_with_its_deadline_in_the_zones_time(sketch):
    links = sketch.street("High Street", *JUNCTIONS)
    sketch.zone.time_zone = "Asia/Shanghai"
    due = datetime(2026, 5, 1, 2, 42, tzinfo=UTC)
    hotspot = Hotspot.objects.create(zone=sketch.zone, lat=0, lon=0, received_at=due, deadline=due)
    for link in links[3:5]:
        hotspot.links.create(link=link, seen_at=due, counts_from=due)

    document = route_document(sketch.revision(sketch.steps(*JUNCTIONS, spray=range(6))))

    _, line, _ = document["directions"]
    assert line["text"] == "Dust hotspot on High Street. Spray this hotspot by 10:42"
    assert (line["position"], line["deadline"]) == (215, due.isoformat())
    assert [step["hotspot"] for step in document["steps"]] == [0, 0, 0, 1, 1, 0]


def test_replan_says_what_changed_and_why(sketch):
    high = sketch.street("High Street", *JUNCTIONS)
    (quay,) = sketch.street("Quay", (0, 200), (100, 200))
    first = sketch.revision(sketch.steps(*JUNCTIONS))
    replan = Plan.objects.create(
        cycle=sketch.plan.cycle,
        number=2,
        state=Plan.State.ACTIVE,
        created_at=first.created_at,
        causes=[["missed", ""], ["hotspot", "1:1"]],
    )
    steps = sketch.steps(*JUNCTIONS[:3], (100, 200), spray=[2])
    changes = {"added": [quay.pk], "removed": [high[3].pk, high[4].pk]}

    document = route_document(
        sketch.revision(steps, plan=replan, base=first, handover=2, **changes)
    )

    assert (document["revision"], document["base"], document["handover"]) == (2, 1, 200)
    assert document["change"] == "Dust was confirmed: now also spray Quay; leave out High Street"
    assert json.loads(json.dumps(document)) == document


def test_leading_back_is_not_blamed_on_the_plan(sketch):
    assert route_document(sketch.revision([], why=Revision.Why.LED_BACK))["change"] == (
        "Back to the route"
    )


def test_geometry_is_in_driving_order(sketch):
    (link,) = sketch.street("High Street", (0, 0), (0, 100))

    document = route_document(sketch.revision(sketch.steps((0, 100), (0, 0))))

    assert document["steps"][0]["geometry"] == [list(point) for point in link.geometry[::-1]]
    assert document["directions"][0]["text"] == "Head south along High Street. Return to East depot"


def test_revision_with_no_steps_has_no_directions(sketch):
    document = route_document(sketch.revision([]))

    assert document["steps"] == document["directions"] == []


def test_queries_do_not_grow_with_the_route(sketch, django_assert_max_num_queries):
    junctions = [(0, 50 * n) for n in range(60)]
    sketch.street("High Street", *junctions)
    revision = sketch.revision(sketch.steps(*junctions, spray=range(0, 59, 2)))

    with django_assert_max_num_queries(6):
        route_document(revision)
