"""Upload a street file, watch it import, and read the report."""

from typing import Any, cast

from django import forms
from django.contrib import admin
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from common.gis.reading import LINES
from fleet.admin.base import badge, never
from routing.admin.city.base import (
    GIS_SUFFIXES,
    CityAdmin,
    LimitedFile,
    city_map,
    fields_answer,
    layer_field,
    system_field,
)
from routing.city.formats.geojson.fields import FieldMap
from routing.city.streets import limits
from routing.city.streets.report import ImportReport
from routing.city.uploads import queue_import
from routing.models import StreetImport

TONES = {"done": "good", "failed": "bad"}
UNREACHABLE_SHOWN = 200


def optional(label: Any, help_text: Any = "") -> forms.CharField:
    return forms.CharField(label=label, help_text=help_text, required=False, max_length=300)


class UploadForm(forms.Form):
    file = LimitedFile(
        most_bytes=limits.FILE_BYTES,
        accept=f".osm,.xml,.gz,.bz2,.pbf,{GIS_SUFFIXES}",
        help_text=_("OpenStreetMap, GeoJSON, a zipped Shapefile, GeoPackage or KML; up to 100 MB."),
    )
    replace = forms.BooleanField(
        label=_("Replace the map anyway"),
        required=False,
        help_text=_("Needed only if the file lacks most of the streets that are sprayed now."),
    )
    layer = layer_field()
    system = system_field()
    name_field = optional(_("Name field"))
    direction_field = optional(_("Direction field"))
    along = optional(_("Values for one-way as drawn"), _("Such as 1, FT."))
    against = optional(_("Values for one-way against the drawing"), _("Such as -1, TF."))
    two_way = optional(_("Values for two-way"), _("Such as 0, B. An empty value is two-way."))
    class_field = optional(_("Road class field"))
    classes = optional(_("Road classes"), _("Such as 1=primary, 2=secondary, 3=residential."))

    groups = [
        (None, {"fields": ["file", "replace"]}),
        (
            _("For centrelines"),
            {
                "classes": ["collapse"],
                "description": _("Fields and values left empty are recognised by the usual words."),
                "fields": ["layer", "system", *FieldMap.__annotations__],
            },
        ),
    ]


@admin.register(StreetImport)
class StreetImportAdmin(CityAdmin[StreetImport]):
    list_display = ["filename", "outcome", "sections", "uploaded_at", "uploaded_by"]
    actions = None
    pages = {"fields/": "add"}
    has_change_permission = has_delete_permission = never

    def get_queryset(self, request: HttpRequest) -> QuerySet[StreetImport]:
        return super().get_queryset(request).defer("content").select_related("uploaded_by")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied

        def queue(
            *, file: Any, system: str, replace: bool, layer: str, **fields: str
        ) -> HttpResponse:
            upload = queue_import(
                filename=file.name,
                content=file.read(),
                user=cast(User, request.user),
                system=system,
                fields=FieldMap(**fields),
                replace=replace,
                layer=layer,
            )
            return redirect("admin:routing_streetimport_change", upload.pk)

        about = _("The file becomes the map. Demand settings, edits and history are kept.")
        return self.form_page(request, UploadForm, queue, title=_("Import streets"), about=about)

    def fields_view(self, request: HttpRequest) -> HttpResponse:
        return fields_answer(request, LINES)

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if not (upload := self.get_object(request, object_id)):
            raise Http404
        report = ImportReport(**upload.report) if upload.report else None
        return self.page(
            request,
            "city/import.html",
            title=upload.filename,
            upload=upload,
            report=report,
            unreachable=report.unreachable[:UNREACHABLE_SHOWN] if report else [],
            city=city_map(request.user) if report else None,
        )

    @admin.display(description=_("state"), ordering="state")
    def outcome(self, upload: StreetImport) -> str:
        return badge(upload.get_state_display(), TONES.get(upload.state, "water"))

    @admin.display(description=_("street sections"))
    def sections(self, upload: StreetImport) -> int | None:
        return upload.report["links"] if upload.report else None
