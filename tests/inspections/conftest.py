from datetime import UTC, datetime, timedelta

import pytest

from common import clock
from fleet.access.roles import INSPECTORS, add_user
from fleet.access.tokens import issue_token
from inspections.detection.keys import add_key
from inspections.models import Sensor
from tests.inspections.callers import Caller

NOON = datetime(2026, 6, 15, 12, tzinfo=UTC)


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
