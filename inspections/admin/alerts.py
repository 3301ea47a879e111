from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.models import User
from django.db.models import Count, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from fleet.admin.base import badge, column, name_column, page_of
from inspections.alerts.closing import dismiss_alert
from inspections.alerts.dispatch import assign_alert, inspectors_for, metres_away, on_duty
from inspections.models import Alert
from inspections.reports.filing import confirm_alert
from routing.admin.base import (
    RecordAdmin,
    Tool,
    city_time,
    link_to,
    paragraphs,
    severity_field,
    supervisor_of,
)

TONES: dict[str, str] = {
    Alert.State.UNANSWERED: "bad",
    Alert.State.OFFERED: "water",
    Alert.State.ACCEPTED: "water",
    Alert.State.CONFIRMED: "dust",
    Alert.State.NOTHING: "good",
}


class AssignForm(forms.Form):
    inspector = forms.TypedChoiceField(
        label=_("Inspector"), coerce=lambda pk: User.objects.get(pk=pk)
    )

    def __init__(self, alert: Alert, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        away = {duty.inspector_id: metres_away(duty, alert) for duty in on_duty()}

        def label(user: User) -> str:
            name = user.get_full_name() or user.username
            if (metres := away.get(user.pk)) is not None:
                return f"{name} · {metres / 1000:.1f} km"
            return name if user.pk in away else f"{name} · " + gettext("Off duty")

        inspectors = sorted(
            inspectors_for(alert).order_by("username"),
            key=lambda user: (user.pk not in away, away.get(user.pk) is None, away.get(user.pk)),
        )
        self.fields["inspector"].choices = [(user.pk, label(user)) for user in inspectors]  # type: ignore[attr-defined]


class ConfirmForm(forms.Form):
    severity = severity_field()
    note = forms.CharField(label=_("Note"), max_length=2000, required=False)


class DismissForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=500)


@admin.register(Alert)
class AlertAdmin(RecordAdmin[Alert]):
    list_display = ["name", "street", "status", "source", "detected", "inspector", "zone", "raised"]
    list_filter = ["state", "source", "zone"]
    list_select_related = ["inspector", "zone"]
    search_fields = ["street"]
    fields = ["status", "street", "zone", "raised", "evidence", "dispatches", "findings", "ending"]
    pages = ["<int:pk>/assign/", "<int:pk>/confirm/", "<int:pk>/dismiss/"]

    name = name_column(_("alert"), ordering="pk")
    detected = column(_("detections"), "detected", ordering="detected")
    raised = column(_("raised"), "raised_at", city_time, ordering="raised_at")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Alert]:
        return super().get_queryset(request).annotate(detected=Count("detections"))

    def tools(self, row: Alert) -> list[Tool]:
        acts = {
            "assign": gettext("Assign"),
            "confirm": gettext("Confirm"),
            "dismiss": gettext("Dismiss"),
        }
        return [Tool(label, page_of(row, name)) for name, label in acts.items() if row.is_open]

    def drawing(self, row: Alert) -> dict[str, Any]:
        return {"lines": {}, "point": row.point}

    def assign_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        alert = get_object_or_404(Alert, pk=pk)

        def act(inspector: User) -> str:
            assign_alert(alert=alert, inspector=inspector, supervisor=supervisor_of(request))
            return page_of(alert)

        about = _("It appears on their phone at once. The nearest on duty come first.")
        form = partial(AssignForm, alert)
        return self.action_page(request, form, act, title=_("Assign"), subtitle=alert, about=about)

    def confirm_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        alert = get_object_or_404(Alert, pk=pk)

        def act(**given: Any) -> str:
            return page_of(confirm_alert(alert=alert, supervisor=supervisor_of(request), **given))

        about = _("With no visit, the streets around it become a hotspot, and a replan follows.")
        return self.action_page(
            request, ConfirmForm, act, title=_("Confirm"), subtitle=alert, about=about
        )

    def dismiss_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        alert = get_object_or_404(Alert, pk=pk)

        def act(reason: str) -> str:
            dismiss_alert(alert=alert, supervisor=supervisor_of(request), reason=reason)
            return page_of(alert)

        about = _("Nobody visits and nothing is sprayed. Residents do not see your reason.")
        return self.action_page(
            request, DismissForm, act, title=_("Dismiss"), subtitle=alert, about=about
        )

    @admin.display(description=_("state"), ordering="state")
    def status(self, alert: Alert) -> str:
        return badge(alert.get_state_display(), TONES.get(alert.state, "neutral"))

    @admin.display(description=_("detections"))
    def evidence(self, alert: Alert) -> str:
        outside = '<a href="{}" rel="noreferrer noopener" target="_blank">{}</a>'
        return paragraphs(
            (
                city_time(one.at, "%H:%M")
                + city_time(one.until if one.until > one.at else None, "–%H:%M"),
                one,
                one.origin if one.origin not in str(one) else "",
                one.note,
                one.media_url and format_html(outside, one.media_url, _("resident's photo")),
            )
            for one in alert.detections.all()
        )

    @admin.display(description=_("dispatches"))
    def dispatches(self, alert: Alert) -> str:
        return paragraphs(
            (
                city_time(offer.at, "%H:%M"),
                offer.inspector,
                "" if offer.metres is None else f"{offer.metres / 1000:.1f} km",
                offer.assigned_by and _("assigned by %(name)s") % {"name": offer.assigned_by},
                offer.get_answer_display() if offer.answer or alert.is_open else "",
            )
            for offer in alert.offers.select_related("inspector", "assigned_by")
        )

    @admin.display(description=_("reports"))
    def findings(self, alert: Alert) -> str:
        return paragraphs(
            (
                link_to(report),
                report.inspector,
                _("Withdrawn") if report.withdrawn_at else report.get_outcome_display(),
            )
            for report in alert.reports.select_related("inspector")
        )

    @admin.display(description=_("closed"))
    def ending(self, alert: Alert) -> str:
        closing = (city_time(alert.closed_at), alert.closed_by, alert.reason)
        return "-" if alert.is_open else paragraphs([closing])
