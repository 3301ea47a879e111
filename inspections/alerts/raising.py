"""Every detection joins an alert that is close in place and time, or starts one."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q

from common import clock
from common.db import advisory_lock
from inspections.alerts.dispatch import FRESH_FOR, offer_to_next
from inspections.events import announce_alert
from inspections.models import Alert, Detection, Rules
from inspections.places import ZoneMap, nearest, street_at

# Detections are merged one at a time, or two that arrive together would raise two alerts.
MERGING_LOCK = 0x44555354


@transaction.atomic
def raise_alert(*, detection: Detection, zones: ZoneMap | None = None) -> tuple[Detection, bool]:
    """Store a detection once, in an alert, and say whether it is new."""
    advisory_lock(MERGING_LOCK)
    if known := Detection.objects.filter(pk=detection.pk).first():
        return known, False
    zone_id = (zones or ZoneMap()).zone_id_at(detection.point)
    now = clock.now()
    fresh = detection.until >= now - FRESH_FOR
    alert = _alert_to_join(detection, Rules.of(zone_id), fresh=fresh)
    detection.alert = alert or Alert.objects.create(
        lon=detection.lon,
        lat=detection.lat,
        zone_id=zone_id,
        street=street_at(lon=detection.lon, lat=detection.lat),
        source=detection.source,
        state=Alert.State.UNANSWERED if fresh else Alert.State.PAST,
        raised_at=now if fresh else detection.at,
        last_detected_at=detection.until,
        closed_at=None if fresh else detection.until,
    )
    detection.save(force_insert=True)
    if alert:
        _detected_again(alert, detection.until)
    elif fresh and not offer_to_next(detection.alert):
        announce_alert(detection.alert)
    return detection, True


def prolong(detection: Detection, *, at: datetime, until: datetime, level: float) -> None:
    """Extend a detection whose episode or surge continues. It stays in the same alert."""
    before = (detection.at, detection.until, detection.level)
    detection.at, detection.until = min(detection.at, at), max(detection.until, until)
    detection.level = max(detection.level or 0, level)
    if (detection.at, detection.until, detection.level) == before:
        return
    advisory_lock(MERGING_LOCK)
    detection.save(update_fields=["at", "until", "level"])
    alert = Alert.objects.select_for_update().get(pk=detection.alert_id)
    _detected_again(alert, detection.until)
    # A backlog sent in parts can start as past dust, and then turn out to be still going on.
    if alert.state == Alert.State.PAST and detection.until >= clock.now() - FRESH_FOR:
        alert.state, alert.raised_at, alert.closed_at = Alert.State.UNANSWERED, clock.now(), None
        alert.save()
        if not offer_to_next(alert):
            announce_alert(alert)


def _alert_to_join(detection: Detection, rules: Rules, *, fresh: bool) -> Alert | None:
    slack = timedelta(minutes=rules.merge_minutes)
    meanwhile = Detection.objects.filter(
        at__lte=detection.until + slack, alert__last_detected_at__gte=detection.at - slack
    )
    alerts = Alert.objects.filter(pk__in=meanwhile.values("alert"))
    if fresh:
        # Dust that a truck is already coming for needs no second visit.
        coming = Q(
            reports__hotspot__isnull=False,
            reports__hotspot__closed_at=None,
            reports__withdrawn_at=None,
        )
        alerts = alerts.filter(Q(state__in=Alert.OPEN) | coming)
    return nearest(alerts, detection.point, within=rules.merge_metres)


def _detected_again(alert: Alert, at: datetime) -> None:
    Alert.objects.filter(pk=alert.pk, last_detected_at__lt=at).update(last_detected_at=at)
    if alert.is_open:
        announce_alert(alert)
