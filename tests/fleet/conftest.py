from datetime import UTC, datetime

import pytest
from rest_framework.test import APIClient

from common import clock
from common.geo.geometry import shifted
from fleet.access.tokens import add_device, issue_token
from fleet.models import Depot, Device, Truck


class Tracker:
    """Times are on the morning of the stopped clock, and places are metres east of the depot."""

    def __init__(self, truck, **settings):
        self.device, self.secret = add_device(truck=truck, kind=Device.Kind.TRACKER, **settings)
        self.client = APIClient(headers={"Authorization": f"Bearer {self.secret}"})

    def ping(self, at, east=0, **fields):
        lon, lat = shifted((104.05, 30.63), east, 0)
        return {"at": at if "T" in at else f"2026-05-04T{at}Z", "lat": lat, "lon": lon, **fields}

    def post(self, body):
        return self.client.post("/api/v1/pings/", body, format="json")

    def send(self, at, east=0, **fields):
        return self.post(self.ping(at, east, **fields)).json()


@pytest.fixture
def truck(db):
    clock.set_clock(datetime(2026, 5, 4, 11, tzinfo=UTC), speed=0)
    depot = Depot.objects.create(name="South", lon=104.05, lat=30.63)
    return Truck.objects.create(plate="T1", depot=depot, tank_litres=8000)


@pytest.fixture
def make_tracker(truck):
    return lambda **settings: Tracker(truck, **settings)


@pytest.fixture
def tracker(make_tracker):
    return make_tracker()


@pytest.fixture
def api(supervisor):
    return APIClient(headers={"Authorization": f"Bearer {issue_token(user=supervisor)}"})
