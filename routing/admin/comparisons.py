"""Loading today's routes, and the page that compares them."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from common.errors import Refused
from common.tabular import MOST_BYTES
from fleet.access.districts import within
from fleet.access.roles import reader_of
from fleet.admin.base import name_column, page_of
from fleet.models import Truck
from routing.admin.base import RecordAdmin, supervisor_of, time_column
from routing.admin.city.base import layer_field, system_field
from routing.admin.drawings import routes_drawing
from routing.comparison.comparing import Variant, adopt_routes, queue_comparison
from routing.comparison.reading import read_files, read_pings
from routing.hours import read_times
from routing.models import Comparison, Programme, Zone
from routing.planning.figures import Figures
from routing.planning.importance import streets_of
from routing.planning.programmes import programme_named
from routing.planning.standing import read_routes, standing_for


class Files(forms.FileField):
    class Input(forms.FileInput):
        allow_multiple_selected = True

    widget = Input

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        return [forms.FileField.clean(self, file) for file in data or []]


class LoadForm(forms.Form):
    cycle = forms.ChoiceField(label=_("Cycle"))
    uploads = Files(
        label=_("Files"),
        required=False,
        help_text=_(
            "A table of truck and street, perhaps with the cross streets in from and to. Or lines "
            "or polygons that name their truck. Or a day's GPS tracks, as GPX or a table."
        ),
    )
    layer = layer_field()
    system = system_field()
    day = forms.DateField(
        label=_("Or the stored positions of"),
        required=False,
        widget=forms.DateInput({"type": "date"}),
    )

    def __init__(self, zones: QuerySet[Zone], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.cycles = dict(_cycles(zones))
        self.fields["cycle"].choices = [(key, each[0]) for key, each in self.cycles.items()]  # type: ignore[attr-defined]

    def clean(self) -> None:
        given = self.cleaned_data
        if not self.errors and bool(given["uploads"]) == bool(given["day"]):
            raise forms.ValidationError(_("Choose files or a day, but not both."))
        if given.get("day") and not 2000 <= given["day"].year <= 2200:
            raise forms.ValidationError(_("Check the year."))
        if "cycle" in given:
            given["cycle"] = self.cycles[given["cycle"]][1:]


def _cycles(zones: QuerySet[Zone]) -> Iterator[tuple[str, tuple[Any, ...]]]:
    """Each start time of each zone's programmes, with what `standing_for` takes."""
    programmes = list(Programme.objects.all())
    for zone in zones:
        names = sorted({each.name for each in programmes if each.zone_id in (None, zone.pk)})
        for day in (zone, *(programme_named(name, zone) for name in names)):
            assert day is not None
            times = [f"{time:%H:%M}" for time in read_times(day.start_times)] or [""]
            for slot, time in enumerate(times):
                label = " · ".join(filter(None, [str(zone), "" if day is zone else str(day), time]))
                key = f"{zone.pk}-{0 if day is zone else day.pk}-{slot}"
                yield key, (label, zone, day, slot, len(times))


@admin.register(Comparison)
class ComparisonAdmin(RecordAdmin[Comparison]):
    list_display = ["name", "standing", "state", "loaded"]
    list_select_related = ["standing__zone", "standing__programme"]
    change_list_template = "admin/routing/comparison_list.html"
    pages = ["<int:pk>/adopt/"]

    name = name_column(_("source"), ordering="source")
    loaded = time_column(_("loaded"), "created_at", zone="standing.zone")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Comparison]:
        return super().get_queryset(request).defer("given", "results")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        def load(*, cycle: Any, uploads: list[Any], layer: str, system: str, day: Any) -> str:
            read = ((file.name, file.read(MOST_BYTES + 1)) for file in uploads)
            given = (
                read_files(read, system=system, layer=layer)
                if uploads
                else read_pings(cycle[0], day)
            )
            comparison = queue_comparison(
                standing=standing_for(*cycle),
                given=given,
                source=", ".join(file.name for file in uploads) or day.isoformat(),
                supervisor=supervisor_of(request),
            )
            return page_of(comparison)

        about = _(
            "See what Dustline would gain on your own streets. Nothing changes until you choose."
        )
        form = partial(LoadForm, within(request.user, Zone.objects.all()))
        return self.action_page(request, form, load, title=_("Load today's routes"), about=about)

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        reader_of(request)
        if (comparison := self.get_object(request, object_id)) is None:
            raise Http404
        zone, results = comparison.standing.zone, comparison.results
        with timezone.override(zone.tzinfo):
            return self.page(
                request,
                "admin/routing/comparison.html",
                title=_("Routes compared: %(cycle)s") % {"cycle": comparison.standing},
                comparison=comparison,
                variants=[_shown(zone, variant, results) for variant in Variant if results],
            ).render()

    def adopt_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        supervisor, comparison = supervisor_of(request), get_object_or_404(Comparison, pk=pk)
        if request.method != "POST":
            return redirect(page_of(comparison))
        try:
            variant = request.POST.get("variant", "")
            adopt_routes(comparison=comparison, variant=variant, supervisor=supervisor)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(page_of(comparison))
        messages.success(request, _("The standing routes are saved."))
        return redirect(page_of(comparison.standing))


def _shown(zone: Zone, variant: Variant, results: dict[str, Any]) -> dict[str, Any]:
    result = results[variant]
    figures, today = (Figures(**each["figures"]) for each in (result, results[Variant.TODAY]))
    routes = read_routes(result["routes"])
    trucks = Truck.objects.in_bulk([route.truck for route in routes])
    missed, twice = (streets_of(zone, result[name]) for name in ("missed", "twice"))
    return {
        "variant": variant,
        "figures": figures,
        "km": figures.driven / 1000,
        "sprayed_km": figures.sprayed / 1000,
        "empty_km": figures.empty / 1000,
        "hours": figures.seconds / 3600,
        "change": round(100 * (figures.driven / today.driven - 1)),
        "missed": list(dict.fromkeys(street.name for street in missed)),
        "missed_km": sum(street.km for street in missed),
        "twice": list(dict.fromkeys(street.name for street in twice)),
        "twice_km": sum(street.km for street in twice),
        "over_tank": result["over_tank"],
        "routes": [(route, trucks.get(route.truck)) for route in routes],
        "drawing": routes_drawing(routes, result["missed"]),
    }
