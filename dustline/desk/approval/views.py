"""The approval page, with its forms and the decisions that they post."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common.errors import BadInput, Refused
from dustline.desk.approval.changes import change_in
from dustline.desk.approval.review import Review
from fleet.access.districts import within
from fleet.access.roles import reader_of
from fleet.api.base import LONGEST_REASON
from fleet.models import Truck
from routing.admin.base import plan_badge, supervisor_of
from routing.models import Plan
from routing.planning.approval import (
    LONGEST_WINDOW_MINUTES,
    SprayingBarred,
    approve_plan,
    cancel_solve,
    plan_bans,
    preload_for_approval,
    reject_plan,
    solve_again,
    stop_solve,
)
from routing.planning.by_hand import (
    give_streets,
    plan_afresh,
    trucks_taking_work,
    undo_change,
    untie_streets,
)
from routing.planning.options import Options
from solver import MAX_DEMANDED_LINKS

PLANS = Plan.objects.select_related("cycle__zone", "decided_by")


class ApprovalForm(forms.Form):
    override_reason = forms.CharField(label=_("Reason"), required=False, max_length=LONGEST_REASON)


class RejectionForm(forms.Form):
    reason = forms.CharField(
        label=_("Why do you reject it?"),
        max_length=LONGEST_REASON,
        widget=forms.Textarea({"rows": 2}),
    )


class OptionsForm(forms.Form):
    hotspots_first = forms.BooleanField(label=_("Hotspots before fixed demand"), required=False)
    window_minutes = forms.IntegerField(
        label=_("Reach hotspots within (minutes)"),
        required=False,
        min_value=1,
        max_value=LONGEST_WINDOW_MINUTES,
    )

    def __init__(self, plan: Plan, data: Any = None) -> None:
        asked = Options.read(plan.options)
        initial = {
            "hotspots_first": asked.hotspots_first,
            "window_minutes": asked.window_minutes,
            "leave_alone": list(asked.leave_alone),
        }
        super().__init__(data, initial=initial)
        self.fields["window_minutes"].widget.attrs["placeholder"] = plan.cycle.zone.window_minutes
        on_the_road = Truck.objects.filter(assignments__cycle=plan.cycle_id)
        self.fields["leave_alone"] = forms.TypedMultipleChoiceField(
            choices=list(on_the_road.values_list("pk", "plate")),
            coerce=int,
            label=_("Leave these trucks alone"),
            required=False,
            widget=forms.CheckboxSelectMultiple,
        )

    def options(self) -> Options:
        given = self.cleaned_data
        return Options(**{**given, "leave_alone": tuple(given["leave_alone"])})


class StreetsForm(forms.Form):
    links = forms.RegexField(
        rf"^[0-9]{{1,18}}(,[0-9]{{1,18}}){{0,{MAX_DEMANDED_LINKS}}}$",
        label=_("Streets:"),
        error_messages={"required": _("choose some on the map first.")},
    )

    def clean_links(self) -> list[int]:
        return [int(pk) for pk in self.cleaned_data["links"].split(",")]


class GiveForm(StreetsForm):
    truck = forms.ModelChoiceField(Truck.objects.all(), label=_("Truck"))
    tie = forms.BooleanField(required=False)


def page(request: HttpRequest, pk: int) -> HttpResponse:
    plan = get_object_or_404(within(reader_of(request), PLANS), pk=pk)
    preload_for_approval(plan)
    newer = plan.cycle.plans.filter(number__gt=plan.number).first()
    if "latest" in request.GET:
        return redirect(address(newer or plan))
    zone, proposed = plan.cycle.zone, plan.state == Plan.State.PROPOSED
    review = Review(plan)
    context = {
        **admin.site.each_context(request),
        "title": f"{plan} · {zone}",
        "plan": plan,
        "badge": plan_badge(plan),
        "review": review,
        "drawing": review.drawing(),
        "asked": Options.read(plan.options),
        "newer": newer,
        "bars": plan_bans(plan) if proposed else [],
        "rejection": RejectionForm(),
        "options": OptionsForm(plan),
        "change": change_in(plan, review.figures),
        "takers": trucks_taking_work(plan) if proposed or plan.state == Plan.State.ACTIVE else [],
    }
    with timezone.override(zone.tzinfo):
        return render(request, "desk/approval/page.html", context)


def decision(act: Callable[[HttpRequest, Plan], str]) -> Callable[..., HttpResponse]:
    """Make a POST view that redirects to the URL from `act`, or shows why `act` was refused."""

    @require_POST
    def view(request: HttpRequest, pk: int) -> HttpResponse:
        plan = get_object_or_404(within(supervisor_of(request), PLANS), pk=pk)
        try:
            onward = act(request, plan)
        except Refused as refusal:
            level = messages.WARNING if isinstance(refusal, SprayingBarred) else messages.ERROR
            messages.add_message(request, level, str(refusal))
            onward = address(plan)
        return redirect(reverse("admin:index") if "from_board" in request.POST else onward)

    return view


def address(plan: Plan) -> str:
    return reverse("admin:approval", args=[plan.pk])


def cleaned(form: forms.Form) -> dict[str, Any]:
    for name, errors in form.errors.items():
        raise BadInput(f"{form[name].label} {errors[0]}")
    return form.cleaned_data


@decision
def approve(request: HttpRequest, plan: Plan) -> str:
    given = cleaned(ApprovalForm(request.POST))
    approve_plan(plan=plan, supervisor=supervisor_of(request), **given)
    names = {"plan": plan, "zone": plan.cycle.zone}
    messages.success(request, _("%(plan)s of %(zone)s is approved and sent to the trucks.") % names)
    return reverse("admin:index")


@decision
def reject(request: HttpRequest, plan: Plan) -> str:
    given = cleaned(RejectionForm(request.POST))
    reject_plan(plan=plan, supervisor=supervisor_of(request), **given)
    names = {"plan": plan, "zone": plan.cycle.zone}
    messages.success(request, _("%(plan)s of %(zone)s is rejected.") % names)
    return reverse("admin:index")


@decision
def again(request: HttpRequest, plan: Plan) -> str:
    form = OptionsForm(plan, request.POST)
    cleaned(form)
    return address(solve_again(plan=plan, options=form.options()))


@decision
def give(request: HttpRequest, plan: Plan) -> str:
    given = cleaned(GiveForm(request.POST))
    return address(give_streets(plan=plan, link_ids=given.pop("links"), **given))


@decision
def untie(request: HttpRequest, plan: Plan) -> str:
    return address(untie_streets(plan=plan, link_ids=cleaned(StreetsForm(request.POST))["links"]))


@decision
def undo(request: HttpRequest, plan: Plan) -> str:
    return address(undo_change(plan=plan))


@decision
def afresh(request: HttpRequest, plan: Plan) -> str:
    return address(plan_afresh(plan=plan))


@decision
def retry(request: HttpRequest, plan: Plan) -> str:
    return address(solve_again(plan=plan, options=Options.read(plan.options)))


@decision
def stop(request: HttpRequest, plan: Plan) -> str:
    stop_solve(plan=plan)
    return address(plan)


@decision
def cancel(request: HttpRequest, plan: Plan) -> str:
    cancel_solve(plan=plan, supervisor=supervisor_of(request))
    return address(plan)
