import pytest
from django.test import Client

from inspections.alerts.dispatch import assign_alert
from inspections.models import Alert
from routing.models import Programme
from tests.stock import stock


@pytest.fixture
def city(db):
    """With the headers that each caller sends."""
    city = stock()
    people = {name: city.users[name] for name in ("inspector", "supervisor")}
    assign_alert(alert=Alert.objects.open().get(), **people)
    point, cycle = city.town.add_water_point(1.03, 1.5), city.town.zone.cycles.get()
    times = {"started_at": cycle.starts_at, "at": cycle.starts_at}
    cycle.refills.create(
        truck=city.town.trucks[0], water_point=point, litres=1, evidence="tap", **times
    )
    Programme.objects.create(name="Winter")
    city.headers = {name: {"Authorization": f"Bearer {t}"} for name, t in city.tokens.items()}
    city.headers["stranger"] = {}
    for name in ("supervisor", "inspector"):
        browser = Client()
        browser.force_login(city.users[name])
        cookie = f"sessionid={browser.cookies['sessionid'].value}"
        city.headers[f"{name}'s browser"] = {"Cookie": cookie}
    return city
