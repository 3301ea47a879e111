"""Fills an empty installation with towns, and prints what their people need to sign in."""

import json
import sys

import django
from django.core.management import call_command


def seed(towns):
    from fleet.access.roles import INSPECTORS, SUPERVISORS, add_user
    from fleet.access.tokens import add_device, issue_token
    from tests.world import CORNER, Town

    def token(name, role):
        return issue_token(user=add_user(username=name, password=None, role=role))

    def describe(town):
        return {
            "zone": town.zone.pk,
            "spots": [town.point(x, y + 0.5) for x in (1, 2, 3) for y in range(4)],
            "tablets": [
                {
                    "truck": truck.pk,
                    "secret": add_device(truck=truck)[1],
                    "place": [truck.depot.lon, truck.depot.lat],
                }
                for truck in town.trucks
            ],
        }

    corners = [(CORNER[0] + n / 10, CORNER[1]) for n in range(towns)]
    return {
        "supervisors": [token("supervisor", SUPERVISORS), token("deputy", SUPERVISORS)],
        "inspector": token("inspector", INSPECTORS),
        "towns": [
            describe(Town(trucks=2, tank=1500, name=f"Z{n}-", corner=corner))
            for n, corner in enumerate(corners)
        ],
    }


if __name__ == "__main__":
    django.setup()
    call_command("migrate", verbosity=0, skip_checks=True)
    print(json.dumps(seed(int(sys.argv[1]))))
