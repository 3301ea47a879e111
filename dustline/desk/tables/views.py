from itertools import islice, zip_longest
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from common.errors import Refused
from common.geo.coordinates import System
from common.tabular import MOST_BYTES
from common.tabular.downloads import csv_download, xlsx_download
from common.tabular.headers import UnknownColumns
from common.tabular.rows import WhichGallon
from dustline.desk.tables.base import Effect
from dustline.desk.tables.transfer import KINDS, BadRows, Summary, export_table, import_table
from fleet.access.districts import has_all_zones, within
from routing.admin.base import supervisor_of
from routing.admin.city.base import GIS_SUFFIXES, layer_field

GALLON_NAMES = {"us": _("US gallons"), "imperial": _("Imperial gallons")}
ROWS_PREVIEWED = 200
EFFECTS = {
    Effect.ADDED: (_("New"), "good"),
    Effect.CHANGED: (_("Changed"), "dust"),
    Effect.UNCHANGED: (_("Unchanged"), "neutral"),
}
ENCODINGS = ["GBK", "Big5", "Shift_JIS", "EUC-KR", *(f"windows-{n}" for n in range(1250, 1259))]


def title_of(kind: str) -> Any:
    return capfirst(KINDS[kind].model._meta.verbose_name_plural)


class UploadForm(forms.Form):
    kind = forms.ChoiceField(label=_("Table"), choices=[(kind, title_of(kind)) for kind in KINDS])
    file = forms.FileField(
        label=_("File"),
        widget=forms.FileInput({"accept": f".csv,.tsv,.txt,.xlsx,.xls,.ods,{GIS_SUFFIXES}"}),
    )
    system = forms.ChoiceField(label=_("Coordinates"), choices=System.choices)
    encoding = forms.ChoiceField(
        label=_("Text encoding"),
        required=False,
        choices=[("", _("Automatic")), *((name, name) for name in ENCODINGS)],
    )
    layer = layer_field()


def index(request: HttpRequest) -> HttpResponse:
    """Show the page, or import. The form is sent again after a preview, so no file is kept."""
    context = _upload(request, preview=False) if request.method == "POST" else {}
    if "summary" in context:
        messages.success(request, f"{title_of(request.POST['kind'])}: {context['summary']}")
        if request.POST["kind"] == "scores":
            messages.info(request, _("Fixed demand changes when you next score a zone."))
        return redirect("tables:index")
    context.update(
        admin.site.each_context(request),
        title=_("Import and export"),
        form=UploadForm(initial=(request.POST or request.GET).dict()),
        tables=[
            {"kind": kind, "title": title_of(kind), "columns": table.columns}
            | {"rows": within(request.user, table.model._default_manager.all()).count()}
            for kind, table in KINDS.items()
        ],
    )
    return render(request, "tables/index.html", context)


def preview(request: HttpRequest) -> HttpResponse:
    context = _upload(request, preview=True)
    if summary := context.get("summary"):
        context.update(rows=_previewed(summary), columns=KINDS[request.POST["kind"]].columns)
    return render(request, "tables/preview.html", context)


def export(request: HttpRequest, kind: str, suffix: str) -> HttpResponse:
    if kind not in KINDS:
        raise Http404
    rows = islice(export_table(kind=kind, user=request.user), 1 if "blank" in request.GET else None)
    return csv_download(kind, rows) if suffix == "csv" else xlsx_download(kind, {kind: rows})


def _upload(request: HttpRequest, *, preview: bool) -> dict[str, Any]:
    # A table may name any depot, truck or street.
    if not has_all_zones(supervisor_of(request)):
        raise PermissionDenied
    form = UploadForm(request.POST, request.FILES)
    if not form.is_valid():
        return {"problems": [f"{field.label}: {field.errors[0]}" for field in form if field.errors]}
    file = form.cleaned_data.pop("file")
    data = file.read(MOST_BYTES + 1)
    table = KINDS[form.cleaned_data["kind"]]
    names = [column.name for column in (*table.columns, *table.other_columns)]
    titles = {name: request.POST.get(f"title-{name}", "") for name in names}
    gallon = next((each for each in GALLON_NAMES if each == request.POST.get("gallon")), "")
    # What the user has answered stays in the form, so that "Import" sends it again.
    asked: dict[str, Any] = {"chosen": titles, "gallon": gallon}
    asked |= {"titles": list(filter(None, titles.values())), "gallons": gallon and GALLON_NAMES}
    try:
        summary = import_table(
            data=data,
            filename=file.name,
            preview=preview,
            titles=titles,
            gallon=gallon,
            **form.cleaned_data,
        )
    except UnknownColumns as refusal:
        return asked | {"problems": [str(refusal)], "titles": refusal.titles}
    except WhichGallon as refusal:
        return asked | {"problems": [str(refusal)], "gallons": GALLON_NAMES}
    except Refused as refusal:
        problems = refusal.problems if isinstance(refusal, BadRows) else [str(refusal)]
        return asked | {"problems": problems}
    offered = summary.titles if summary.ignored or asked["titles"] else []
    return asked | {"summary": summary, "titles": offered}


def _previewed(summary: Summary) -> list[dict[str, Any]]:
    """The rows to preview: changed ones first, and each changed cell with its old value."""
    ordered = sorted(summary.outcomes, key=lambda outcome: outcome.effect == Effect.UNCHANGED)
    return [
        {
            "line": outcome.line,
            "effect": EFFECTS[outcome.effect],
            "cells": [
                (value, None if was == value else was)
                for value, was in zip_longest(outcome.values, outcome.before)
            ],
        }
        for outcome in ordered[:ROWS_PREVIEWED]
    ]
