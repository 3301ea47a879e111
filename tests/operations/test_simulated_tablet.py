import random
from datetime import timedelta

from common.clock import now
from dustline.simulator.tablet import SimulatedTablet
from dustline.simulator.truck import SimulatedTruck
from routing.dispatch.tracking import status_of
from routing.guidance.document import route_document
from routing.network.zones import network_of


def test_a_tablet_that_gets_its_route_late_waits_for_no_ping_that_it_never_sent(town):
    assignment = town.assignment(town.start().routes.first().truck)
    truck = SimulatedTruck(network_of(town.zone), 1000, random.Random(0))
    tablet = SimulatedTablet(truck, None, "", assignment.leaves_at)
    tablet.drive_until(now() + timedelta(seconds=30))

    tablet._hear({"type": "route", "route": route_document(assignment.sent)})
    tablet._hear({"type": "status", **status_of(assignment.truck, assignment)})

    assert (tablet.held, tablet.followed()) == (1, True)
    tablet.drive_until(now() + timedelta(seconds=40))
    assert not tablet.followed()
