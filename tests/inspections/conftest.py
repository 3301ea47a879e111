import uuid
from datetime import UTC, datetime, timedelta

import pytest
from rest_framework.test import APIClient

from fleet import clock
from fleet.access.roles import INSPECTORS, add_user
from fleet.access.tokens import issue_token
from inspections.detection.keys import add_key
from inspections.models import Sensor

NOON = datetime(2026, 6, 15, 12, tzinfo=UTC)


class Caller(APIClient):
    """Speaks JSON to /api/v1/ with one secret."""

    def __init__(self, secret, town):
        super().__init__(headers={"Authorization": f"Bearer {secret}"})
        self.secret, self.town = secret, town

    def send(self, path, body=None):
        return self.post(f"/api/v1/{path}/", body, format="json")

    def read(self, path, **query):
        answer = self.get(f"/api/v1/{path}/", query)
        assert answer.status_code == 200, answer.content
        return answer.json()

    def place(self, x, y):
        return dict(zip(("lon", "lat"), self.town.point(x, y), strict=True))

    def at(self, path, x, y, **fields):
        """Post something new at a place in the town."""
        return self.send(path, {"id": str(uuid.uuid4()), **self.place(x, y), **fields})

    def report(self, x, y, **fields):
        answer = self.at("reports", x, y, **fields)
        assert answer.status_code == 201, answer.content
        return answer.json()

    def duty(self, x=None, y=None, on=True):
        body = {"on_duty": on, "position": None if x is None else self.place(x, y)}
        assert self.put("/api/v1/inspector/work/", body, format="json").status_code == 200
        return self

    def alerts(self):
        return self.read("inspector/work")["alerts"]


@pytest.fixture
def noon(db):
    clock.set_clock(NOON, speed=0)
    return NOON


@pytest.fixture
def wait(noon):
    return lambda **time: clock.set_clock(clock.now() + timedelta(**time), speed=0)


@pytest.fixture
def phone(inspector, town):
    return Caller(issue_token(user=inspector), town)


@pytest.fixture
def desk(supervisor, town):
    return Caller(issue_token(user=supervisor), town)


@pytest.fixture
def colleague(town):
    def add(name="second"):
        return Caller(
            issue_token(user=add_user(username=name, password=None, role=INSPECTORS)), town
        )

    return add


@pytest.fixture
def source(town):
    return lambda kind, **settings: Caller(add_key(name=kind, kind=kind, **settings)[1], town)


@pytest.fixture
def patrol(source):
    return source("patrol")


@pytest.fixture
def add_sensor(town):
    def add(name="A", x=1.5, y=1, **settings):
        lon, lat = town.point(x, y)
        return Sensor.objects.create(name=name, lon=lon, lat=lat, **settings)

    return add
