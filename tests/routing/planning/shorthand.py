"""Short ways to ask about the town, and to change it."""

from common.clock import now
from fleet.models import TankLevel
from fleet.tanks import record_level
from routing.city.streets.changes import changing_streets, update_links
from routing.dispatch.tracking import follow_truck


def work(town, truck):
    return [step[0] for step in town.assignment(truck).work]


def all_work(town):
    return sorted(step[0] for assignment in town.assignments() for step in assignment.work)


def kinds(plan):
    return [kind for kind, _about in plan.causes]


def avenue(town, x=2, y=2):
    return town.link((x, y), (x, y + 1))


def set_level(town, truck, litres):
    town.wait(seconds=1)
    record_level(truck=truck, litres=litres, at=now(), source=TankLevel.Source.DRIVER)
    follow_truck(truck_id=truck.pk)


def configure(town, **settings):
    vars(town.zone).update(settings)
    town.zone.save()


def row(town, y):
    return {town.link((x, y), (x + 1, y)).pk for x in range(town.size - 1)}


def sprayed_by(plan):
    return {step[0] for route in plan.routes.all() for step in route.steps if step[2]}


def streets_by_truck(plan):
    return {r.truck_id: {step[0] for step in r.steps if step[2]} for r in plan.routes.all()}


def edit_links(ids, **values):
    with changing_streets():
        update_links(ids, **values)
