import pytest
from django.test import Client

from inspections.alerts.dispatch import assign_alert
from inspections.models import Alert
from tests.stock import stock


@pytest.fixture
def city(db):
    """With the headers that each caller sends."""
    city = stock()
    people = {name: city.users[name] for name in ("inspector", "supervisor")}
    assign_alert(alert=Alert.objects.open().get(), **people)
    city.headers = {name: {"Authorization": f"Bearer {t}"} for name, t in city.tokens.items()}
    city.headers["stranger"] = {}
    for name in ("supervisor", "inspector"):
        browser = Client()
        browser.force_login(city.users[name])
        cookie = f"sessionid={browser.cookies['sessionid'].value}"
        city.headers[f"{name}'s browser"] = {"Cookie": cookie}
    return city
