"""What the pages for setting up a city share."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django import forms
from django.contrib.admin.helpers import AdminForm
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext_lazy as _

from common.errors import BadInput, Refused
from fleet.access.districts import within
from fleet.admin.base import Row, TitledAdmin
from fleet.models import Depot
from routing.city.formats.geojson.fields import samples_by_layer
from routing.city.streets import limits
from routing.city.streets.features import extent_of
from routing.models import Link, Zone

View = Callable[..., HttpResponse]


class CityAdmin(TitledAdmin[Row]):
    pages: dict[str, str] = {}  # each with the permission on this model that it takes

    def guard(self, address: str, view: View) -> Any:
        @wraps(view)
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
            permission = f"{self.opts.app_label}.{self.pages[address]}_{self.opts.model_name}"
            if not request.user.has_perm(permission):
                raise PermissionDenied
            try:
                return view(request, **arguments)
            except Refused as refusal:  # pages show their own, so this answers a script
                return JsonResponse({"detail": str(refusal)}, status=refusal.status)

        return super().guard(address, guarded)

    def form_page(
        self,
        request: HttpRequest,
        form_class: Any,
        act: Callable[..., HttpResponse],
        template: str = "city/form.html",
        **context: Any,
    ) -> HttpResponse:
        """A form whose values go to `act`. A refusal is shown above it."""
        form = form_class(*((request.POST, request.FILES) if request.method == "POST" else ()))
        if form.is_valid():
            try:
                return act(**form.cleaned_data)
            except Refused as refusal:
                form.add_error(None, str(refusal))
        groups = getattr(form, "groups", [(None, {"fields": list(form.fields)})])
        return self.page(
            request, template, form=form, fields=AdminForm(form, groups, {}), **context
        )


GIS_SUFFIXES = ".geojson,.json,.zip,.gpkg,.kml,.kmz"


class LimitedFile(forms.FileField):
    """The browser refuses a file over the limit before sending it; so does the server."""

    def __init__(self, *, most_bytes: int, accept: str, **options: Any) -> None:
        self.most_bytes = most_bytes
        widget = forms.FileInput({"accept": accept, "data-most-bytes": most_bytes})
        super().__init__(widget=widget, label=_("File"), **options)

    def validate(self, value: Any) -> None:
        super().validate(value)
        try:
            limits.check_size(value.size, self.most_bytes)
        except BadInput as refusal:
            raise forms.ValidationError(str(refusal)) from refusal


def layer_field() -> forms.CharField:
    return forms.CharField(
        label=_("Layer"),
        required=False,
        max_length=300,
        help_text=_("Only for a GIS file with several layers that would fit."),
    )


def fields_answer(request: HttpRequest, kind: str) -> JsonResponse:
    """For the upload page: each fitting layer of the posted file, with samples of its fields."""
    try:
        file = request.FILES.get("file")
        data = file.read(limits.ZONE_FILE_BYTES) if file else b""
        return JsonResponse({"layers": list(samples_by_layer(data, kind))})
    except Refused as refusal:
        return JsonResponse({"detail": str(refusal)}, status=400)


def system_field() -> forms.CharField:
    return forms.CharField(
        label=_("Coordinate system"),
        required=False,
        max_length=30,
        widget=forms.TextInput({"list": "systems"}),
        help_text=_(
            "wgs84 (GPS), gcj02 (Amap, Tencent), bd09 (Baidu) or a code such as EPSG:4544. "
            "If empty: what the file declares, or else wgs84."
        ),
    )


def cleaned(form: forms.BaseForm) -> dict[str, Any]:
    """The form's values. Raises `BadInput` that names the first invalid field."""
    if form.is_valid():
        return form.cleaned_data
    name, errors = next(iter(form.errors.items()))
    raise BadInput(f"{form[name].label}: {errors[0]}")


def city_map(user: object, *, but: Zone | None = None) -> dict[str, Any]:
    """The zones, the depots and the streets' extent, for a page's map."""
    zones = Zone.objects.exclude(pk=but.pk) if but else Zone.objects.all()
    return {
        "zones": list(within(user, zones).values("id", "name", "boundary")),
        "depots": list(within(user, Depot.objects.all()).values("id", "name", "lat", "lon")),
        "extent": extent_of(Link.objects.current()),
    }
