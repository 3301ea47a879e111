"""What the admin pages of cycles, plans, alerts, reports and their records share."""

from collections.abc import Callable, Iterable
from datetime import datetime
from operator import attrgetter
from typing import Any, NamedTuple, cast

from django import forms
from django.contrib import admin
from django.contrib.admin.helpers import AdminForm
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from common.errors import Refused
from fleet.access.districts import narrow_choices
from fleet.access.roles import is_supervisor
from fleet.admin.base import ReadOnlyAdmin, Row, TitledAdmin, badge, page_of
from routing.models import Hotspot, Plan, Zone

PLAN_TONES: dict[str, str] = {
    Plan.State.QUEUED: "water",
    Plan.State.SOLVING: "water",
    Plan.State.PROPOSED: "dust",
    Plan.State.ACTIVE: "good",
    Plan.State.FAILED: "bad",
}


class Tool(NamedTuple):
    label: str
    url: str
    acts: bool = True  # so an auditor is not offered it


def supervisor_of(request: HttpRequest) -> User:
    if not is_supervisor(request.user):
        raise PermissionDenied
    return cast(User, request.user)


def plan_badge(plan: Plan) -> SafeString:
    return badge(plan.get_state_display(), PLAN_TONES.get(plan.state, "neutral"))


def link_to(row: Model) -> SafeString:
    return format_html('<a href="{}">{}</a>', page_of(row), row)


def zone_time(moment: datetime | None, zone: Zone, pattern: str = "%Y-%m-%d %H:%M") -> str | None:
    return moment.astimezone(zone.tzinfo).strftime(pattern) if moment else None


def time_column(label: Any, field: str, *, zone: str) -> Any:
    """A column for a time, on the clock of the zone that the dotted path `zone` leads to."""
    read = attrgetter(field, zone)
    display = admin.display(description=label, ordering=field)
    return display(lambda _admin, row: zone_time(*read(row)))


def kilometres(metres: float) -> str:
    return f"{metres / 1000:.1f}"


def severity_field() -> forms.TypedChoiceField:
    choices, usual = Hotspot.Severity.choices, Hotspot.Severity.MODERATE.value
    return forms.TypedChoiceField(label=_("Severity"), choices=choices, coerce=int, initial=usual)


class ActionAdmin(TitledAdmin[Row]):
    def action_page(
        self,
        request: HttpRequest,
        form_class: Callable[..., forms.Form],
        act: Callable[..., str],
        *,
        template: str = "admin/routing/action.html",
        **context: Any,
    ) -> HttpResponse:
        """A form whose fields go to `act`, which returns where to go next or is refused."""
        supervisor = supervisor_of(request)
        posted = request.POST if request.method == "POST" else None
        form = form_class(posted, request.FILES or None, initial=request.GET.dict())
        narrow_choices(supervisor, form)
        if form.is_valid():
            try:
                return redirect(act(**form.cleaned_data))
            except Refused as refusal:
                form.add_error(None, str(refusal))
        shown = [field.name for field in form.visible_fields()]
        fields = AdminForm(cast(Any, form), [(None, {"fields": shown})] if shown else [], {})
        return self.page(request, template, form=form, fields=fields, **context)


class RecordAdmin(ReadOnlyAdmin[Row], ActionAdmin[Row]):
    """A row's page has links to what can be done with it, and may have a map."""

    change_form_template = "admin/routing/record.html"

    def tools(self, row: Row) -> list[Tool]:
        return []

    def drawing(self, row: Row) -> dict[str, Any] | None:
        """What the row's map shows, if it has one. See `routing.admin.drawings`."""
        return None

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        row = context["original"]
        context.update(
            title=str(row), subtitle=None, tools=self.tools(row), drawing=self.drawing(row)
        )
        return super().render_change_form(request, context, *args, **kwargs)


def city_time(moment: datetime | None, pattern: str = "%Y-%m-%d %H:%M") -> str:
    return timezone.localtime(moment).strftime(pattern) if moment else ""


def paragraphs(rows: Iterable[Iterable[object]]) -> str:
    """An HTML paragraph for each row, without its empty parts; a dash if there are no rows."""
    joined = ((format_html_join(" · ", "{}", ((part,) for part in row if part)),) for row in rows)
    return format_html_join("", '<p class="line">{}</p>', joined) or "-"
