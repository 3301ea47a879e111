from django.contrib import admin
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.gzip import gzip_page

from dustline.desk.board.first_steps import first_steps
from fleet.models import Depot
from routing.admin.drawings import shapes_of
from routing.admin.parts import supervisor_of
from routing.models import Zone

MOST_SHAPES = 1000


def page(request: HttpRequest) -> HttpResponse:
    supervisor_of(request)
    context = admin.site.each_context(request)
    steps = first_steps()
    context["next_step"] = next((step for step in steps if not step.done), None)
    # Once only the last step, planning, is left, there is enough to show the board.
    if not all(step.done for step in steps[:-1]):
        context.update(title=_("Set up your city"), steps=steps)
        return render(request, "desk/first_steps.html", context)
    city = {
        "boundaries": dict(Zone.objects.values_list("pk", "boundary")),
        "depots": list(Depot.objects.values("name", "lat", "lon")),
    }
    return render(request, "desk/board.html", {**context, "title": _("Live board"), "city": city})


@gzip_page
def shapes(request: HttpRequest) -> JsonResponse:
    """Links never change shape, so the board asks for each one once."""
    supervisor_of(request)
    ids = request.GET.get("ids", "").split(",")
    if len(ids) > MOST_SHAPES or not all(pk.isdecimal() and len(pk) <= 18 for pk in ids):
        detail = _("Give up to %(most)d link ids, with commas between.") % {"most": MOST_SHAPES}
        return JsonResponse({"detail": detail}, status=400)
    return JsonResponse(shapes_of(map(int, ids)))
