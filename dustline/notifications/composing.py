"""Keeps each subscription's messages in step with the board, or with an inspector's alerts."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import cache, partial

from django.conf import settings
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _

from common.clock import now
from dustline.desk.board import decisions
from dustline.desk.board.state import board_state, in_district
from dustline.desk.proof.period import Period
from dustline.desk.proof.work import work_in
from dustline.desk.updates import Sections
from dustline.notifications.channels import as_text
from dustline.notifications.models import Message, Subscription
from fleet.access.districts import within
from fleet.access.roles import is_inspector, is_supervisor
from inspections.models import Alert
from routing.models import Zone

# The field of a subscription that asks for each rank of item.
TOPICS = {
    **dict.fromkeys([decisions.PROPOSAL, decisions.FAILURE], "plans"),
    **dict.fromkeys([decisions.REPORT, decisions.ALERT], "dust"),
    **dict.fromkeys([decisions.WEATHER, decisions.TRUCK, decisions.WATER], "trucks"),
}
SUMMARY_AT = timedelta(hours=7)  # after the zone's midnight, for the day before
Words = Callable[[], tuple[str, str]]  # a title and a body


def compose_messages() -> None:
    board = cache(lambda _language: board_state())
    for each in Subscription.objects.select_related("user"):
        with translation.override(each.language):
            matters = {}
            if each.login_id and is_inspector(each.user):
                matters = dict(_visits(each))
            elif is_supervisor(each.user):
                matters = dict(_matters(each, board(each.language)))
            each.messages.exclude(key__in=matters).delete()
            for key in matters.keys() - set(each.messages.values_list("key", flat=True)):
                title, body = matters[key]()
                wait = timedelta(minutes=0 if key.startswith("summary") else each.after_minutes)
                words = {"title": title, "body": body, "due_at": now() + wait}
                Message.objects.get_or_create(subscription=each, key=key, defaults=words)


def _matters(wanted: Subscription, board: Sections) -> Iterator[tuple[str, Words]]:
    for key, item in in_district(wanted.user, board)["decisions"].items():
        if getattr(wanted, TOPICS.get(item["rank"], ""), False):
            yield f"{key}.{item['rank']}", partial(_decision, item)
    for zone in within(wanted.user, Zone.objects.defer("boundary")) if wanted.summary else ():
        day = (now().astimezone(zone.tzinfo) - SUMMARY_AT).date() - timedelta(days=1)
        yield f"summary.{zone.pk}.{day}", partial(_summary, Period(zone, day, day))


def _visits(phone: Subscription) -> Iterator[tuple[str, Words]]:
    for alert in Alert.objects.filter(inspector=phone.user, state=Alert.State.OFFERED):
        item = {"title": _("New dust alert"), "detail": alert.street}
        yield f"visit.{alert.pk}", partial(_decision, {**item, "url": reverse("inspector:app")})


def _decision(item: decisions.Item) -> tuple[str, str]:
    link = settings.SITE_URL + item.get("url", reverse("admin:index"))
    return as_text(item["title"]), f"{as_text(item['detail'])}\n{link}"


def _summary(period: Period) -> tuple[str, str]:
    total = work_in(period).total
    words = _("%(km).1f km sprayed with %(litres)d litres. Passes: %(passes)d. Missed: %(misses)d.")
    body = words % {
        "km": total.sprayed_km,
        "litres": total.litres,
        "passes": total.passes,
        "misses": total.misses,
    }
    link = f"{settings.SITE_URL}{reverse('proof:index')}?{period.query}"
    return as_text(f"{period.zone}, {period.first}"), f"{body}\n{link}"
