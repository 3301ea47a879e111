"""Fills an installation with some of everything, through the product's own actions and API."""

import io
import uuid
from dataclasses import dataclass
from datetime import timedelta

from django.contrib.auth.models import User
from PIL import Image
from rest_framework.test import APIClient

from common.clock import now, set_clock
from fleet.access.roles import INSPECTORS, SUPERVISORS, add_user
from fleet.access.tokens import add_device, issue_token, save_with_secret
from fleet.models import Device, Driver, TraccarServer
from inspections.detection.keys import add_key
from inspections.models import Sensor, SourceKey
from routing.models import Pass, Withdrawal
from routing.planning.weather import record_weather
from tests.world import Town


@dataclass
class Stock:
    town: Town
    users: dict[str, User]
    tokens: dict[str, str]


def stock():
    """A cycle under way, a report with its photo, an open alert, and a replan that waits."""
    set_clock(now() - timedelta(minutes=10))
    town = Town()
    truck = town.trucks[0]
    roles = {"supervisor": SUPERVISORS, "inspector": INSPECTORS, "other inspector": INSPECTORS}
    users = {
        name: add_user(username=name.replace(" ", "-"), password=None, role=role)
        for name, role in roles.items()
    }
    lon, lat = town.point(1.5, 1)
    Sensor.objects.create(name="人民路 A", lon=lon, lat=lat)
    Driver.objects.create(name="Driver 1", truck=truck, language="zh-hans")
    tokens = {
        **{name: issue_token(user=user) for name, user in users.items()},
        "tablet": add_device(truck=truck)[1],
        "other tablet": add_device(truck=town.trucks[1])[1],
        "tracker": add_device(truck=truck, kind=Device.Kind.TRACKER, traccar_id="868001")[1],
        "viewer": add_device(truck=truck, kind=Device.Kind.VIEWER)[1],
        "traccar": save_with_secret(TraccarServer(name="Traccar")),
        **{f"{kind} key": add_key(name=kind, kind=kind)[1] for kind in SourceKey.Kind.values},
    }

    def send(who, path, method="post", **body):
        client = APIClient(headers={"Authorization": f"Bearer {tokens[who]}", "Host": "localhost"})
        form = body if "content_type" in body else {"data": body, "format": "json"}
        answer = getattr(client, method)(f"/api/v1/{path}/", **form)
        assert answer.status_code < 300, answer.content

    def somewhere(x, y):
        return {"id": str(uuid.uuid4()), **dict(zip(("lon", "lat"), town.point(x, y), strict=True))}

    record_weather(zone=town.zone, celsius=21.5, rain_mm=0)
    town.start(users["supervisor"])
    town.drive(truck, 900, sprayer=True)
    withdrawn = Pass.objects.values(
        "cycle_id", "truck_id", "link_id", "started_at", "at", "litres"
    )[0]
    Withdrawal.objects.create(
        **withdrawn, number=0, evidence="gps", cause="sprayer_off", withdrawn_at=now()
    )
    send("tablet", "taps", id=str(uuid.uuid4()), kind="tank", litres=600, at=now().isoformat())
    send("tracker", "pings", at=now().isoformat(), lat=0, lon=0)
    reading = {"sensor": "人民路 A", "at": now().isoformat(), "pm10": 48.5}
    send("sensor key", "readings", readings=[reading])
    send("tablet", "dust-flags", at=now().isoformat(), **somewhere(0.5, 4))
    report, photo = somewhere(2, 2.5), io.BytesIO()
    send("inspector", "reports", severity=3, note='工地扬尘\n"bad" \\ 😷', **report)
    Image.radial_gradient("L").resize((64, 48)).convert("RGB").save(photo, "JPEG")
    path = f"reports/{report['id']}/photos/{uuid.uuid4()}"
    send("inspector", path, "put", data=photo.getvalue(), content_type="image/jpeg")
    town.propose()
    return Stock(town, users, tokens)
