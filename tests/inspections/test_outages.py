"""A report does not wait for a broker or a Redis that has stopped answering."""

import asyncio
import threading

import pytest

from fleet import messaging
from inspections.models import Report
from tests.waiting import wait_for


@pytest.fixture(autouse=True)
def services(settings, monkeypatch):
    settings.BROKER_URL = settings.REDIS_URL = "set"
    monkeypatch.setattr(messaging, "broker", messaging.Service())
    monkeypatch.setattr(messaging, "sockets", messaging.Service())
    monkeypatch.setattr(messaging, "ANNOUNCE_TIMEOUT_S", 0.01)
    monkeypatch.setattr(messaging, "PUBLISH_WAIT_S", 0.01)
    monkeypatch.setattr(messaging, "REST_S", 600)


def test_report_is_answered_while_both_hang(
    town, phone, monkeypatch, django_capture_on_commit_callbacks
):
    thawed, published, announced = threading.Event(), [], []

    def send_task(task, arguments):
        thawed.wait(60)
        published.append(task)

    class FrozenLayer:
        async def group_send(self, group, message):
            announced.append(group)
            await asyncio.sleep(60)

    town.start()
    monkeypatch.setattr(messaging, "current_app", type("App", (), {"send_task": send_task}))
    monkeypatch.setattr(messaging, "get_channel_layer", FrozenLayer)
    with django_capture_on_commit_callbacks(execute=True):
        phone.report(1, 1.5)

    assert Report.objects.get().hotspot
    assert (len(announced), published) == (1, [])
    thawed.set()
    wait_for(lambda: published)
