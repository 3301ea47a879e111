from datetime import datetime, timedelta
from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.html import format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from common.clock import now
from fleet.admin.base import badge, name_column, page_of
from fleet.models import Truck
from routing.admin.base import (
    RecordAdmin,
    Tool,
    link_to,
    paragraphs,
    plan_badge,
    supervisor_of,
    zone_time,
)
from routing.models import Cycle, Link, Pass, Reason, Zone
from routing.planning.cycles import end_cycle, join_cycle, plan_cycle


class NewCycleForm(forms.Form):
    zone = forms.ModelChoiceField(Zone.objects.all(), label=_("Zone"), empty_label=None)
    starts_at = forms.DateTimeField(
        label=_("Trucks leave at"),
        required=False,
        widget=forms.DateTimeInput({"type": "datetime-local"}),
        help_text=_("In the zone's time. Leave it empty to start as soon as you approve."),
    )
    callout = forms.BooleanField(
        label=_("Hotspots only"),
        required=False,
        help_text=_("Send a truck to the open hotspots, and leave the fixed demand."),
    )

    def clean_starts_at(self) -> datetime | None:
        typed, zone = self.cleaned_data["starts_at"], self.cleaned_data.get("zone")
        if not typed or not zone:
            return None
        starts_at: datetime = typed.replace(tzinfo=zone.tzinfo)
        if not timedelta(hours=-1) < starts_at - now() < timedelta(days=7):
            raise forms.ValidationError(_("Give a time within the next seven days."))
        return starts_at


class JoinForm(forms.Form):
    def __init__(self, cycle: Cycle, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        free = cycle.zone.trucks().filter(status=Truck.Status.IN_SERVICE)
        self.fields["truck"] = forms.ModelChoiceField(
            free.exclude(assignments__open=True),
            label=_("Truck"),
            help_text=_("Trucks of this zone that are in service and not on the road."),
        )


class OpenFilter(admin.SimpleListFilter):
    title = _("state")
    parameter_name = "open"
    ending = "ended_at"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("yes", gettext("Still open")), ("no", gettext("Over"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.value() is None:
            return queryset
        return queryset.filter(**{f"{self.ending}__isnull": self.value() == "yes"})


@admin.register(Cycle)
class CycleAdmin(RecordAdmin[Cycle]):
    list_display = ["name", "state", "callout_shown", "sprayed", "left", "ended"]
    list_filter = [OpenFilter, "zone"]
    list_select_related = ["zone"]
    fields = ["zone", "state", "callout_shown", "ended", "ended_by", "trucks", "plans", "leftovers"]
    change_list_template = "admin/routing/cycle_list.html"
    pages = ["<int:pk>/end/", "<int:pk>/join/"]

    name = name_column(_("cycle"), ordering="starts_at")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Cycle]:
        passes = Pass.objects.filter(cycle=OuterRef("pk")).values("cycle").annotate(n=Count("pk"))
        return super().get_queryset(request).annotate(pass_count=Subquery(passes.values("n")))

    def tools(self, row: Cycle) -> list[Tool]:
        passes = reverse("admin:routing_pass_changelist", query={"cycle__id__exact": row.pk})
        replay = reverse("proof:replay", args=[row.pk])
        tools = [Tool(gettext("Passes"), passes), Tool(gettext("Replay"), replay)]
        if row.ended_at is None:
            tools.append(Tool(gettext("Add a truck"), page_of(row, "join")))
            tools.append(Tool(gettext("End the cycle"), page_of(row, "end")))
        return tools

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.action_page(
            request,
            NewCycleForm,
            lambda **given: page_of(plan_cycle(**given)),
            title=_("Plan a cycle"),
            about=_("You will see the routes before any truck does."),
        )

    def end_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        cycle = get_object_or_404(Cycle, pk=pk)

        def end() -> str:
            end_cycle(cycle=cycle, supervisor=supervisor_of(request))
            self.message_user(request, _("The cycle has ended."))
            return page_of(cycle)

        about = _("Tablets drop their routes. What is not sprayed goes first in the next cycle.")
        return self.action_page(
            request, forms.Form, end, title=_("End the cycle"), subtitle=cycle, about=about
        )

    def join_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        cycle = get_object_or_404(Cycle, pk=pk)
        return self.action_page(
            request,
            partial(JoinForm, cycle),
            lambda truck: page_of(join_cycle(cycle=cycle, truck=truck)),
            title=_("Add a truck"),
            subtitle=cycle,
            about=_("The work that is left is shared out again, for you to approve."),
        )

    @admin.display(description=_("state"))
    def state(self, cycle: Cycle) -> str:
        return badge(_("Over"), "neutral") if cycle.ended_at else badge(_("Still open"), "good")

    @admin.display(description=_("work"))
    def callout_shown(self, cycle: Cycle) -> str:
        return gettext("Hotspots only") if cycle.callout else gettext("Fixed demand")

    @admin.display(description=_("passes"))
    def sprayed(self, cycle: Any) -> int:
        return cycle.pass_count or 0

    @admin.display(description=_("left over"))
    def left(self, cycle: Cycle) -> int | None:
        return len(cycle.left_over) if cycle.ended_at else None

    @admin.display(description=_("ended"), ordering="ended_at")
    def ended(self, cycle: Cycle) -> str:
        return zone_time(cycle.ended_at, cycle.zone) or "-"

    @admin.display(description=_("trucks"))
    def trucks(self, cycle: Cycle) -> str:
        assignments = cycle.assignments.select_related("truck", "sent").order_by("truck__plate")
        rows = ((link_to(one.truck), link_to(one.sent)) for one in assignments)
        return paragraphs(rows)

    @admin.display(description=_("plans"))
    def plans(self, cycle: Cycle) -> str:
        rows = (
            (link_to(plan), plan_badge(plan), " · ".join(plan.cause_labels()))
            for plan in cycle.plans.all()
        )
        return format_html_join("", '<p class="line">{} {} {}</p>', rows)

    @admin.display(description=_("left over"))
    def leftovers(self, cycle: Cycle) -> str:
        links = Link.objects.only("name").in_bulk([left["link"] for left in cycle.left_over])
        rows = (
            (link_to(links[left["link"]]), Reason(left["reason"]).label) for left in cycle.left_over
        )
        return paragraphs(rows)
