from datetime import timedelta

import pytest
from django.utils import timezone

from common.errors import Conflict
from routing.city import uploads
from routing.city.formats.geojson.fields import FieldMap
from routing.models import Link, StreetImport
from tests.streets.maps import CROSSROADS, arms, osm


@pytest.fixture
def upload(supervisor):
    def upload(content=None):
        return uploads.queue_import(
            filename="map.osm",
            content=content or osm(CROSSROADS, arms()),
            user=supervisor,
            system="",
            fields=FieldMap(),
            replace=False,
        ).pk

    return upload


@pytest.fixture
def requeued(monkeypatch):
    def sweep(**state):
        queued = []
        monkeypatch.setattr(uploads, "enqueue", lambda task, pk: queued.append(pk))
        StreetImport.objects.update(**state)
        uploads.requeue_stuck_imports()
        return queued

    return sweep


def ago(minutes):
    return timezone.now() - timedelta(minutes=minutes)


def test_a_task_delivered_twice_imports_once_and_drops_the_file(upload):
    pk = upload()
    uploads.run_import(pk)
    uploads.run_import(pk)

    done = StreetImport.objects.get()
    assert (done.state, done.attempts, done.report["added"]) == ("done", 1, 4)
    assert not bytes(done.content)


def test_a_failure_says_why(upload):
    uploads.run_import(upload(b"<osm version='0.6'><node"))

    assert "cut off" in StreetImport.objects.get(state="failed").error
    assert not Link.objects.exists()


def test_a_lost_or_dead_import_is_queued_again_a_few_times(upload, requeued):
    pk = upload()

    assert requeued(heard_at=ago(0)) == []
    assert requeued(heard_at=ago(1)) == [pk]
    assert requeued(state="running", heard_at=ago(1)) == []
    assert requeued(state="running", heard_at=ago(6), attempts=2) == [pk]
    assert requeued(state="running", heard_at=ago(6), attempts=3) == []
    assert StreetImport.objects.get().state == "failed"


def test_an_older_file_never_overwrites_a_newer_one(upload):
    older, newer = upload(), upload()
    uploads.run_import(newer)
    uploads.run_import(older)

    assert "newer file" in StreetImport.objects.get(pk=older, state="failed").error


def test_only_a_few_files_may_wait(upload):
    for _ in range(uploads.MOST_WAITING):
        upload()

    with pytest.raises(Conflict, match="worker running"):
        upload()
