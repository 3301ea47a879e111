"""The whole loop through the API and the socket, with real workers."""

import pytest

from dustline.simulator.city import City, Login
from dustline.simulator.cycle import Conditions, simulate_cycle
from fleet.access.tokens import issue_token
from routing.models import Plan, Revision
from tests.world import Town


@pytest.fixture
def simulate(server, supervisor, inspector):
    def run(*, refills=False, **conditions):
        town = Town(size=4, block=150, tank=480)
        if refills:
            town.add_water_point(1.04, 1.5)
            town.add_water_point(2.04, 0.5)
        demanded = set(town.zone.links.filter(demanded=True).values_list("pk", flat=True))
        logins = [Login(user, "", issue_token(user=user)) for user in (supervisor, inspector)]
        city = City(town.zone, town.trucks, demanded, *logins)
        return simulate_cycle(city, server.url, Conditions(**conditions), say=print)

    return run


def test_plan_drive_report_replan_approve_push(simulate, supervisor):
    summary = simulate(reports=1)

    assert summary["links_sprayed"] == summary["links_demanded"] == 12
    assert summary["hotspots_sprayed"] == summary["hotspots"] == 1
    assert summary["plans_acknowledged"] == summary["plans_approved"] >= 2
    assert summary["passes_missed"] == summary["passes_false"] == summary["tanks_run_dry"] == 0
    replan = Plan.objects.filter(state__in=Plan.APPROVED, number__gt=1).last()
    assert replan.hotspot_ids()
    assert replan.decided_by == supervisor
    assert Revision.objects.filter(plan=replan, acknowledged_at__isnull=False).exists()


def test_the_loop_drops_nothing_on_a_bad_day(simulate):
    summary = simulate(reports=1, mistakes=2, gps_noise=10, approval_delay=60, offline_share=0.2)

    assert summary["mistakes_made"] == 2
    assert summary["links_sprayed"] == summary["links_demanded"] == 12
    assert summary["hotspots_sprayed"] == summary["hotspots"] == 1
    assert summary["links_listed"] == summary["links_unaccounted"] == 0
    assert summary["plans_acknowledged"] == summary["plans_approved"] >= 2
    assert summary["passes_false"] == 0
    assert summary["routes_started_behind"] == summary["tanks_run_dry"] == 0
    assert summary["cycle_minutes"] < 60  # It ended by itself, and was not given up.


def test_a_truck_refills_though_a_water_point_runs_dry(simulate):
    summary = simulate(refills=True, reports=1, dry_points=1, gps_noise=5)

    assert summary["links_sprayed"] == summary["links_demanded"] == 12
    assert summary["hotspots_sprayed"] == summary["hotspots"] == 1
    assert summary["refills_recorded"] == summary["refills_made"] >= 1
    assert summary["routes_started_behind"] == summary["tanks_run_dry"] == 0
