from datetime import datetime, timedelta
from functools import partial
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from common.clock import now
from common.errors import Refused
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
from routing.admin.city.link_forms import LocalTimeField
from routing.models import Assignment, Cycle, Pass, Zone
from routing.planning.cycles import call_trucks_in, end_cycle, join_cycle, plan_cycle
from routing.planning.importance import left_out, streets_of
from routing.planning.sign_off import sheet_of, sign_off_sheet
from routing.progress.passes import without_evidence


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

    afresh = forms.BooleanField(
        label=_("Plan afresh"),
        required=False,
        help_text=_("Look for new routes, and see what they would save on the standing ones."),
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


class SignOffForm(forms.Form):
    back_at = LocalTimeField(
        label=_("Back at"),
        required=False,
        help_text=_("In the zone's time. Leave it empty if it kept to the plan."),
    )

    def __init__(self, assignment: Assignment, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.zone, steps = assignment.cycle.zone, without_evidence(assignment)
        streets = sorted(
            streets_of(self.zone, steps), key=lambda s: min(map(steps.__getitem__, s.link_ids))
        )
        self.streets = {str(street.link_ids[0]): street for street in streets}
        self.fields["not_sprayed"] = forms.MultipleChoiceField(
            label=_("Not sprayed"),
            choices=[
                (key, f"{street.name} · {street.km:.2f} km") for key, street in self.streets.items()
            ],
            required=False,
            widget=forms.CheckboxSelectMultiple,
        )

    def clean_back_at(self) -> datetime | None:
        typed = self.cleaned_data["back_at"]
        return typed and typed.replace(tzinfo=self.zone.tzinfo)

    def clean_not_sprayed(self) -> list[int]:
        return [pk for key in self.cleaned_data["not_sprayed"] for pk in self.streets[key].link_ids]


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
    list_select_related = ["zone", "called_in_by"]
    fields = ["zone", "state", "callout_shown", "ended", "ended_by", "trucks", "plans", "leftovers"]
    change_list_template = "admin/routing/cycle_list.html"
    pages = ["<int:pk>/end/", "<int:pk>/join/", "<int:pk>/recall/", "<int:pk>/sheet/"]

    name = name_column(_("cycle"), ordering="starts_at")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Cycle]:
        passes = Pass.objects.filter(cycle=OuterRef("pk")).values("cycle").annotate(n=Count("pk"))
        return super().get_queryset(request).annotate(pass_count=Subquery(passes.values("n")))

    def tools(self, row: Cycle) -> list[Tool]:
        passes = reverse("admin:routing_pass_changelist", query={"cycle__id__exact": row.pk})
        replay = reverse("proof:replay", args=[row.pk])
        tools = [
            Tool(gettext("Passes"), passes, acts=False),
            Tool(gettext("Replay"), replay, acts=False),
        ]
        if row.assignments.exists():
            sheets = reverse("driver:sheets", args=[row.pk])
            tools.append(Tool(gettext("Print all sheets"), sheets, acts=False))
        if row.ended_at is None:
            tools.append(Tool(gettext("Add a truck"), page_of(row, "join")))
            tools.append(Tool(gettext("Call the trucks in"), page_of(row, "recall")))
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

    def recall_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        cycle = get_object_or_404(Cycle, pk=pk)

        def call_in() -> str:
            call_trucks_in(cycle=cycle, supervisor=supervisor_of(request))
            self.message_user(request, _("The trucks are called in."))
            out = cycle.assignments.filter(truck__on_paper=True, finished_at=None)
            if plates := ", ".join(out.values_list("truck__plate", flat=True)):
                words = _("These trucks have no tablet, so phone their drivers: %(plates)s.")
                messages.warning(request, words % {"plates": plates})
            return reverse("admin:index")

        about = _("Each truck stops spraying and is led back to its depot.")
        return self.action_page(
            request, forms.Form, call_in, title=_("Call the trucks in"), subtitle=cycle, about=about
        )

    def sheet_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        supervisor, cycle = supervisor_of(request), get_object_or_404(Cycle, pk=pk)
        truck = get_object_or_404(Truck, plate=request.GET.get("plate", "").replace("\0", ""))
        try:
            assignment = sheet_of(cycle, truck)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(page_of(cycle))

        def sign(**given: Any) -> str:
            sign_off_sheet(cycle=cycle, truck=truck, supervisor=supervisor, **given)
            self.message_user(request, _("The sheet is signed off."))
            return page_of(cycle)

        return self.action_page(
            request,
            partial(SignOffForm, assignment),
            sign,
            title=_("Sign off the sheet"),
            subtitle=f"{truck} · {cycle}",
            about=_(
                "Tick what the driver left out. The rest is recorded as sprayed, on your word."
            ),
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
        if cycle.called_in_at:
            who = {
                "who": cycle.called_in_by,
                "time": zone_time(cycle.called_in_at, cycle.zone, "%H:%M"),
            }
            return badge(
                gettext("Called in by %(who)s at %(time)s") % who,
                "neutral" if cycle.ended_at else "dust",
            )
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
        return paragraphs(
            (link_to(one.truck), link_to(one.sent), _sheet(one)) for one in assignments
        )

    @admin.display(description=_("plans"))
    def plans(self, cycle: Cycle) -> str:
        rows = (
            (link_to(plan), plan_badge(plan), " · ".join(plan.cause_labels()))
            for plan in cycle.plans.all()
        )
        return format_html_join("", '<p class="line">{} {} {}</p>', rows)

    @admin.display(description=_("left over"))
    def leftovers(self, cycle: Cycle) -> str:
        streets = left_out(cycle.zone, cycle.left_over)
        return paragraphs((link_to(s.links[0]), f"{s.km:.2f} km", s.why) for s in streets)


def sign_off_page(assignment: Assignment) -> str:
    plate = {"plate": assignment.truck.plate}
    return reverse("admin:routing_cycle_sheet", args=[assignment.cycle_id], query=plate)


def _sheet(assignment: Assignment) -> str:
    if assignment.signed_off_at:
        time = zone_time(assignment.signed_off_at, assignment.cycle.zone)
        words = gettext("Signed off by %(who)s at %(time)s")
        return words % {"who": assignment.signed_off_by, "time": time}
    if not assignment.truck.on_paper:
        return ""
    return format_html('<a href="{}">{}</a>', sign_off_page(assignment), _("Sign off the sheet"))
