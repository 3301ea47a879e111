import pytest
from django.test import Client
from django.utils.text import slugify

from fleet.access.districts import set_zones
from fleet.access.roles import AUDITORS, SUPERVISORS, add_user
from fleet.access.tokens import issue_token
from inspections.alerts.dispatch import assign_alert
from inspections.models import Alert
from routing.models import Programme
from tests.stock import stock
from tests.world import Town


@pytest.fixture
def city(db):
    """With the headers that each caller sends."""
    elsewhere = Town(size=2, name="Far", corner=(104.2, 30.63), trucks=1)
    elsewhere.zone.links.update(name="Far Road")
    city = stock()
    city.elsewhere = elsewhere
    for name, role, zones in (
        ("district supervisor", SUPERVISORS, [city.town.zone]),
        ("supervisor elsewhere", SUPERVISORS, [elsewhere.zone]),
        ("auditor", AUDITORS, None),
    ):
        city.users[name] = user = add_user(username=slugify(name), password=None, role=role)
        set_zones(user=user, zones=zones)
        city.tokens[name] = issue_token(user=user)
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
    for name in city.users.keys() - {"other inspector"}:
        browser = Client()
        browser.force_login(city.users[name])
        cookie = f"sessionid={browser.cookies['sessionid'].value}"
        city.headers[f"{name}'s browser"] = {"Cookie": cookie}
    return city
