from datetime import timedelta

import pytest
from django.contrib import admin
from pytest_django.asserts import assertContains, assertNotContains

from common.clock import now
from fleet.admin.base import page_of
from routing.models import Cycle, Hotspot, Pass, Plan, Revision, Route, Weather
from tests.world import Town


@pytest.fixture
def desk(client, supervisor):
    client.force_login(supervisor)
    return client


def test_a_start_time_is_read_in_the_zones_own_time(desk, town):
    Town(name="Aside", size=2)
    town.zone.time_zone = "Asia/Shanghai"
    town.zone.save()
    tomorrow = (now() + timedelta(days=1)).date()

    form = {"zone": town.zone.pk, "starts_at": f"{tomorrow}T14:30"}
    page = desk.post("/admin/routing/cycle/add/", form, follow=True)

    assert Cycle.objects.get().starts_at.isoformat() == f"{tomorrow}T06:30:00+00:00"
    assertContains(page, "Waiting for a worker")


def test_a_refusal_is_shown_on_the_form(desk, town):
    town.propose()

    page = desk.post("/admin/routing/cycle/add/", {"zone": town.zone.pk})

    assert page.context["form"].non_field_errors()
    assert Cycle.objects.count() == 1


def test_a_truck_is_added_and_the_cycle_ended(desk, town, supervisor):
    cycle = town.start().cycle
    (spare,) = desk.get(page_of(cycle, "join")).context["form"].fields["truck"].queryset

    desk.post(page_of(cycle, "join"), {"truck": spare.pk})
    assert Plan.objects.first().cause_labels() == ["A truck joined"]

    page = desk.post(page_of(cycle, "end"), follow=True)
    assert Cycle.objects.get().ended_by == supervisor
    assertContains(page, "Row 0")
    assertNotContains(page, "End the cycle")


def test_a_hotspot_is_raised_at_a_place_and_withdrawn(desk, town):
    lon, lat = town.point(1, 1.5)
    place = {"lat": lat, "lon": lon, "metres": 60}
    assert len(desk.get("/admin/routing/hotspot/around/", place).json()["lines"]) == 1

    page = desk.post("/admin/routing/hotspot/add/", {**place, "severity": 3}, follow=True)
    assertContains(page, "Avenue 1")
    assert [desk.get(tool.url).status_code for tool in page.context["tools"]] == [200, 200]

    desk.post(page_of(Hotspot.objects.get(), "withdraw"))
    assert Hotspot.objects.get().closed_at


def test_weather_is_typed_in_once_for_every_zone(desk, town):
    Town(name="Aside", size=2)

    page = desk.post("/admin/routing/weather/add/", {"celsius": -3}, follow=True)

    assert list(Weather.objects.values_list("celsius", flat=True)) == [-3, -3]
    assertContains(page, 'class="warning"', count=1)


def test_history_can_be_read_but_not_edited_even_by_a_superuser(admin_client, town):
    town.drive(town.start().routes.first().truck)

    for model in (Cycle, Plan, Route, Revision, Pass):
        row = model.objects.first()
        assert admin_client.get(page_of(row), follow=True).status_code == 200
        assert admin_client.post(page_of(row, "delete"), {"post": "yes"}).status_code == 403
        assert not admin.site.get_model_admin(model).has_change_permission(None)


def test_a_revision_can_be_printed_and_downloaded(desk, town):
    town.start()

    tools = desk.get(page_of(Revision.objects.first())).context["tools"]

    assert {tool.label: desk.get(tool.url).status_code for tool in tools} == dict.fromkeys(
        ["Print", "GPX", "GeoJSON", "GeoPackage", "KML"], 200
    )
