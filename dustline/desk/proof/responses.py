"""How soon each hotspot was sprayed."""

from dataclasses import dataclass
from datetime import datetime
from statistics import median

from django.db import models
from django.db.models import Count, Max, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from common import clock
from routing.models import Hotspot, HotspotLink

State = HotspotLink.State


class Result(models.TextChoices):
    ON_TIME = "on_time", _("On time")
    LATE = "late", _("Late")
    OVERDUE = "overdue", _("Overdue")
    WAITING = "waiting", _("Waiting")
    SKIPPED = "skipped", _("Sprayed minutes before")
    WITHDRAWN = "withdrawn", _("Withdrawn")


TONES = {Result.ON_TIME: "good", Result.LATE: "bad", Result.OVERDUE: "bad", Result.WAITING: "dust"}


@dataclass(frozen=True)
class Response:
    hotspot: Hotspot
    result: Result
    sprayed_at: datetime | None = None  # the last of its streets

    @property
    def tone(self) -> str:
        return TONES.get(self.result, "neutral")

    @property
    def minutes(self) -> float | None:
        if self.sprayed_at is None:
            return None
        # The streets may have been sprayed before a delayed report was received.
        return round(max((self.sprayed_at - self.hotspot.received_at).total_seconds(), 0) / 60, 1)


@dataclass(frozen=True)
class Punctuality:
    on_time: int
    due: int  # on time, late or overdue
    minutes: list[float]

    @property
    def percent(self) -> float | None:
        return round(100 * self.on_time / self.due, 1) if self.due else None

    @property
    def median_minutes(self) -> float | None:
        return round(median(self.minutes), 1) if self.minutes else None


def responses_to(hotspots: QuerySet[Hotspot]) -> list[Response]:
    now = clock.now()
    rows = hotspots.annotate(
        waiting=Count("links", filter=Q(links__state=State.WAITING)),
        skipped=Count("links", filter=Q(links__state=State.SKIPPED)),
        sprayed_at=Max("links__settled_by__at", filter=Q(links__state=State.SPRAYED)),
    )
    responses = []
    for hotspot in rows.prefetch_related("zone").order_by("-received_at", "-pk"):
        sprayed_at = None if hotspot.waiting else hotspot.sprayed_at
        if hotspot.waiting:
            result = Result.OVERDUE if now > hotspot.deadline else Result.WAITING
        elif sprayed_at:
            result = Result.LATE if sprayed_at > hotspot.deadline else Result.ON_TIME
        else:
            result = Result.SKIPPED if hotspot.skipped else Result.WITHDRAWN
        responses.append(Response(hotspot, result, sprayed_at))
    return responses


def punctuality(responses: list[Response]) -> Punctuality:
    """Overdue hotspots count as not on time, so that ignoring one cannot improve the share."""
    results = [response.result for response in responses]
    return Punctuality(
        on_time=results.count(Result.ON_TIME),
        due=sum(map(results.count, (Result.ON_TIME, Result.LATE, Result.OVERDUE))),
        minutes=[response.minutes for response in responses if response.minutes is not None],
    )
