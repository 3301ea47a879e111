from typing import Any
from uuid import UUID

from django import forms
from django.contrib import admin
from django.db.models import Count, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.html import format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from common.errors import Conflict
from fleet.admin.base import badge, column, name_column, page_of
from inspections.models import Report
from inspections.reports.filing import plan_report_again
from inspections.reports.status import ReportStage, report_status
from inspections.reports.withdrawal import withdraw_report
from routing.admin.base import RecordAdmin, Tool, city_time, link_to, paragraphs


class PlannedFilter(admin.SimpleListFilter):
    title = _("state")
    parameter_name = "planned"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("no", gettext("Not planned"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Report]) -> QuerySet[Report]:
        return queryset.filter(withdrawn_at=None).exclude(obstacle="") if self.value() else queryset


@admin.register(Report)
class ReportAdmin(RecordAdmin[Report]):
    list_display = ["place", "finding", "how_bad", "cause", "pictures", "inspector", "seen"]
    list_filter = ["outcome", PlannedFilter, "severity", "cause", "zone"]
    list_select_related = ["inspector"]
    search_fields = ["street", "note", "inspector__username"]
    ordering = ["-received_at"]
    fields = [
        *("finding", "progress", "how_bad", "cause", "note", "gallery", "pm10", "inspector"),
        *("seen", "received", "accuracy", "alert", "hotspot", "sections"),
    ]
    pages = ["<uuid:pk>/withdraw/", "<uuid:pk>/again/"]

    place = name_column(_("street"), ordering="street")
    pictures = column(_("photos"), "pictures", ordering="pictures")
    seen = column(_("seen"), "seen_at", city_time, ordering="seen_at")
    received = column(_("received"), "received_at", city_time)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Report]:
        return super().get_queryset(request).annotate(pictures=Count("photos"))

    def tools(self, row: Report) -> list[Tool]:
        if row.withdrawn_at:
            return []
        again = [Tool(gettext("Try again"), page_of(row, "again"))] if row.obstacle else []
        return [*again, Tool(gettext("Withdraw"), page_of(row, "withdraw"))]

    def drawing(self, row: Report) -> dict[str, Any]:
        links = list(row.links.values_list("link__geometry", flat=True))
        return {"lines": {"hotspot": links}, "point": row.point}

    def withdraw_view(self, request: HttpRequest, pk: UUID) -> HttpResponse:
        report = get_object_or_404(Report, pk=pk)

        def act() -> str:
            withdraw_report(report=report)
            return page_of(report)

        about = _("Streets that another report asks for stay in the hotspot.")
        return self.action_page(
            request, forms.Form, act, title=_("Withdraw"), subtitle=report, about=about
        )

    def again_view(self, request: HttpRequest, pk: UUID) -> HttpResponse:
        report = get_object_or_404(Report, pk=pk)

        def act() -> str:
            if (tried := plan_report_again(report=report)).obstacle:
                raise Conflict(tried.get_obstacle_display())
            return page_of(report)

        about = _("Use this once the streets are imported, or a zone has been drawn around them.")
        return self.action_page(
            request, forms.Form, act, title=_("Try again"), subtitle=report, about=about
        )

    @admin.display(description=_("outcome"), ordering="outcome")
    def finding(self, report: Report) -> str:
        if report.withdrawn_at:
            return badge(_("Withdrawn"), "neutral")
        if report.obstacle:
            return badge(_("Not planned"), "bad")
        return badge(report.get_outcome_display(), "dust" if report.hotspot_id else "good")

    @admin.display(description=_("severity"), ordering="severity")
    def how_bad(self, report: Report) -> str:
        return report.get_severity_display() if report.outcome == Report.Outcome.CONFIRMED else "-"

    @admin.display(description=_("state"))
    def progress(self, report: Report) -> str:
        status = report_status(report)
        time = city_time(status.sprayed_at or status.due_at, "%H:%M")
        skipped = ((one.street, _("Sprayed minutes before")) for one in status.skipped)
        summary = (status.label, status.truck, time, status.reason)
        return paragraphs([summary] if status.stage == ReportStage.SKIPPED else [summary, *skipped])

    @admin.display(description=_("photos"))
    def gallery(self, report: Report) -> str:
        picture = '<a href="{0}"><img src="{0}" alt="{1}" height="120"></a>'
        photos = ((reverse("photo", args=[one.pk]), _("photo")) for one in report.photos.all())
        return format_html_join(" ", picture, photos) or "-"

    @admin.display(description=_("street sections"))
    def sections(self, report: Report) -> str:
        asked = report.links.select_related("link")
        return paragraphs((link_to(row.link), f"{row.link.length} m") for row in asked)
