from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from common.errors import BadInput, Refused
from dustline.desk.approval.forms import ApprovalForm, OptionsForm, RejectionForm
from dustline.desk.approval.review import Review
from routing.admin.parts import plan_badge, supervisor_of
from routing.models import Plan
from routing.planning.approval import (
    SprayingBarred,
    approve_plan,
    cancel_solve,
    plan_bans,
    preload_for_approval,
    reject_plan,
    solve_again,
    stop_solve,
)
from routing.planning.options import Options

PLANS = Plan.objects.select_related("cycle__zone", "decided_by")


def page(request: HttpRequest, pk: int) -> HttpResponse:
    supervisor_of(request)
    plan = get_object_or_404(PLANS, pk=pk)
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
    }
    with timezone.override(zone.tzinfo):
        return render(request, "desk/approval/page.html", context)


def decision(act: Callable[[HttpRequest, Plan], str]) -> Callable[..., HttpResponse]:
    """Make a POST view that redirects to the URL from `act`, or shows why `act` was refused."""

    @require_POST
    def view(request: HttpRequest, pk: int) -> HttpResponse:
        supervisor_of(request)
        plan = get_object_or_404(PLANS, pk=pk)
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
