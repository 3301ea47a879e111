"""An uploaded street file: saved as a row, imported by a worker, and requeued if it sticks."""

import logging
import time
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.dispatch import receiver
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from common.errors import Conflict, Refused
from common.messaging import announce, enqueue
from fleet.events import sweep
from routing.city.formats.geojson.fields import FieldMap
from routing.city.formats.geojson.systems import converter
from routing.city.formats.unpacking import HEAD_BYTES, check_head
from routing.city.importing import OnProgress, import_streets
from routing.city.streets import limits
from routing.city.streets.source import clean_name
from routing.models import StreetImport

logger = logging.getLogger(__name__)
State = StreetImport.State
TASK = "routing.long.import_streets"
GROUP = "street-imports"
MOST_WAITING = 3
MOST_ATTEMPTS = 3
REQUEUE_AFTER = timedelta(seconds=30)
PRESUMED_DEAD_AFTER = timedelta(minutes=5)
HEARTBEAT_SECONDS = 5


@transaction.atomic
def queue_import(
    *,
    filename: str,
    content: bytes,
    user: User,
    system: str,
    fields: FieldMap,
    replace: bool,
    layer: str = "",
) -> StreetImport:
    """Refuse at once whatever can be told without reading the whole file."""
    limits.check_size(len(content), limits.FILE_BYTES)
    check_head(content[:HEAD_BYTES])
    converter(system or "wgs84")
    fields.directions()
    fields.road_classes()
    if StreetImport.objects.filter(state=State.QUEUED).count() >= MOST_WAITING:
        raise Conflict(_("Other files are still waiting to be imported. Is a worker running?"))
    upload = StreetImport.objects.create(
        filename=clean_name(filename),
        content=content,
        options={"system": system, "fields": asdict(fields), "replace": replace, "layer": layer},
        language=translation.get_language() or settings.LANGUAGE_CODE,
        uploaded_by=user,
    )
    enqueue(TASK, upload.pk)
    return upload


def run_import(upload_id: int) -> None:
    row = StreetImport.objects.filter(pk=upload_id)
    # Conditional, because a task may be delivered twice.
    claimed = row.filter(state=State.QUEUED).update(
        state=State.RUNNING, attempts=F("attempts") + 1, heard_at=timezone.now()
    )
    if not claimed:
        return
    upload = row.get()
    with translation.override(upload.language), TemporaryDirectory(prefix="dustline-") as folder:
        path = Path(folder) / "upload"
        try:
            if StreetImport.objects.filter(state=State.DONE, pk__gt=upload_id).exists():
                raise Conflict(_("A newer file was imported first."))
            path.write_bytes(upload.content)
            options = {**upload.options, "fields": FieldMap(**upload.options["fields"])}
            report = import_streets(path=path, on_progress=_progress_of(row), **options)
        except Refused as refusal:
            _end(row, State.FAILED, error=clean_name(str(refusal), 2000))
        except Exception:
            logger.exception("Street import %s failed", upload_id)
            _end(row, State.FAILED, error=_("The import failed. The server's log says why."))
        else:
            _end(row, State.DONE, report=report.to_dict(), share_done=1)


@receiver(sweep)
def requeue_stuck_imports(**signal: Any) -> None:
    now = timezone.now()
    stuck = StreetImport.objects.filter(
        Q(state=State.QUEUED, heard_at__lt=now - REQUEUE_AFTER)
        | Q(state=State.RUNNING, heard_at__lt=now - PRESUMED_DEAD_AFTER)
    )
    for upload in stuck.defer("content").order_by("pk"):
        row = stuck.filter(pk=upload.pk)
        with translation.override(upload.language):
            if upload.attempts >= MOST_ATTEMPTS:
                _end(row, State.FAILED, error=_("The worker stopped each time. Is memory short?"))
            elif row.update(state=State.QUEUED, heard_at=now):
                enqueue(TASK, upload.pk)


def _progress_of(row: QuerySet[StreetImport]) -> OnProgress:
    last = ("", 0.0)

    def note(stage: str, share: float) -> None:
        nonlocal last
        if stage != last[0] or time.monotonic() - last[1] > HEARTBEAT_SECONDS:
            last = (stage, time.monotonic())
            row.update(stage=stage, share_done=share, heard_at=timezone.now())
            announce(GROUP, {"type": "nudge"})

    return note


def _end(row: QuerySet[StreetImport], state: str, **outcome: Any) -> None:
    row.update(state=state, content=b"", stage="", **outcome)
    announce(GROUP, {"type": "nudge"})
