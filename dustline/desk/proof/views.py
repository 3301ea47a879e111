from collections.abc import Callable
from functools import wraps
from itertools import groupby, islice
from typing import Any

from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.gzip import gzip_page

from common.errors import BadInput
from common.gis.writing import CONTENT_TYPES, from_geojson
from common.tabular.downloads import csv_download, download, xlsx_download
from dustline.desk.proof import sheets
from dustline.desk.proof.charts import charts_of
from dustline.desk.proof.coverage import coverage_geojson, percent_covered
from dustline.desk.proof.owed import Account
from dustline.desk.proof.period import Period, PeriodForm, recent
from dustline.desk.proof.refills import by_truck, by_water_point
from dustline.desk.proof.replay import replay_of
from dustline.desk.proof.responses import punctuality
from dustline.desk.proof.work import Totals, Work
from fleet.access.districts import within, zones_of
from routing.models import Cycle, Pass

ROWS_SHOWN = 50
SHORTCUTS = {1: _("Today"), 7: _("7 days"), 30: _("30 days")}
CSV_TITLES = {
    "passes": _("Passes"),
    "streets": _("Streets"),
    "owed": _("Passes made and owed"),
    "hotspots": _("Hotspots"),
    "refills": _("Refills"),
    "refills_by_water_point": _("Refills by water point"),
    "refills_by_truck": _("Refills by truck"),
    "cycles": _("Cycles"),
    "days": _("Days"),
    "summary": _("Summary"),
}


def for_period(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Give the view the proof for the query's zone and days, or show the form's errors."""

    @wraps(view)
    def checked(request: HttpRequest, **arguments: str) -> HttpResponse:
        form = PeriodForm(request.user, request.GET)
        if form.is_valid():
            period = Period(**form.cleaned_data, district=zones_of(request.user))
            try:
                with timezone.override(period.tzinfo):
                    return view(request, sheets.Proof(period), **arguments)
            except BadInput as refusal:
                form.add_error(None, str(refusal))
        return _page(request, "proof/index.html", _("Proof of work"), status=400, form=form)

    return checked


@for_period
def index(request: HttpRequest, proof: sheets.Proof) -> HttpResponse:
    period, work = proof.period, proof.work
    return _page(
        request,
        "proof/index.html",
        _("Proof of work"),
        form=PeriodForm(request.user, initial=vars(period)),
        period=period,
        shortcuts=[(name, recent(period.zone, days)) for days, name in SHORTCUTS.items()],
        csv_titles=CSV_TITLES,
        total=work.total,
        too_fast_km=work.too_fast / 1000,
        covered=percent_covered(period),
        served=punctuality(proof.responses),
        evidence={each.value: each.label for each in Pass.Evidence},
        evidence_shares=[
            (each.label, 100 * work.evidence[each] / (work.total.sprayed or 1))
            for each in Pass.Evidence
        ],
        charts=charts_of(period, work, proof.responses),
        trucks=sorted(work.trucks.items()),
        owed=proof.owed[:ROWS_SHOWN],
        owed_in_all=Account(
            "", "", owed=sum(a.owed for a in proof.owed), made=sum(a.made for a in proof.owed)
        ),
        refills=[
            (CSV_TITLES["refills_by_water_point"], by_water_point(period)),
            (CSV_TITLES["refills_by_truck"], by_truck(period)),
        ],
        cycles=_newest_cycles(work),
        hotspots=proof.responses[:ROWS_SHOWN],
        rows_shown=ROWS_SHOWN,
    )


@gzip_page
@for_period
def coverage(request: HttpRequest, proof: sheets.Proof, suffix: str = "geojson") -> HttpResponse:
    content = from_geojson(coverage_geojson(proof.period), suffix)
    return download(f"{_file_name(proof, 'coverage')}.{suffix}", content, CONTENT_TYPES[suffix])


@for_period
def csv(request: HttpRequest, proof: sheets.Proof, sheet: str) -> HttpResponse:
    if sheet not in sheets.SHEETS:
        raise Http404
    if sheet == "passes":
        sheets.check_size(proof.period, sheets.MOST_PASSES_IN_CSV)
    return csv_download(_file_name(proof, sheet), sheets.SHEETS[sheet](proof))


@for_period
def workbook(request: HttpRequest, proof: sheets.Proof) -> HttpResponse:
    sheets.check_size(proof.period, sheets.MOST_PASSES_IN_XLSX)
    all_sheets = {name: sheet(proof) for name, sheet in sheets.SHEETS.items()}
    return xlsx_download(_file_name(proof, "proof"), all_sheets)


def replay(request: HttpRequest, pk: int) -> HttpResponse:
    cycle = _cycle(request, pk)
    title = _("Replay of %(cycle)s") % {"cycle": cycle}
    return _page(request, "proof/replay.html", title, cycle=cycle)


@gzip_page
def replay_data(request: HttpRequest, pk: int) -> HttpResponse:
    return JsonResponse(replay_of(_cycle(request, pk)))


def _cycle(request: HttpRequest, pk: int) -> Cycle:
    return get_object_or_404(within(request.user, Cycle.objects.all()), pk=pk)


def _page(
    request: HttpRequest, template: str, title: object, status: int = 200, **context: Any
) -> HttpResponse:
    context.update(admin.site.each_context(request), title=title)
    return render(request, template, context, status=status)


def _newest_cycles(work: Work) -> list[tuple[Cycle, Totals]]:
    found = []
    for cycle, parts in islice(groupby(work.assignments, lambda part: part[0].cycle), ROWS_SHOWN):
        found.append((cycle, whole := Totals()))
        for _assignment, totals in parts:
            whole.add(totals)
    return found


def _file_name(proof: sheets.Proof, what: str) -> str:
    period = proof.period
    zone = "".join(filter(str.isalnum, period.zone.name)) if period.zone else "all"
    return f"{what}-{zone}-{period.first}-{period.last}"
