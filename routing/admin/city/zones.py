"""Zones: drawn, imported or split, and planned together; and the scores that set their demand."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from shapely.geometry import shape

from common.errors import Refused
from common.gis.reading import POLYGONS
from fleet.access.districts import has_all_zones, within
from fleet.admin.base import badge, column, never
from routing.admin.base import supervisor_of
from routing.admin.city.base import CityAdmin, city_map, cleaned, fields_answer
from routing.admin.city.day_forms import DAY_FIELDS
from routing.admin.city.zone_forms import ImportForm, ScoringForm, SplitForm, ZoneForm
from routing.city.streets.features import extent_of
from routing.city.zones.actions import delete_zones, depots_inside, save_zone, with_totals
from routing.city.zones.importing import import_zones
from routing.city.zones.local_defaults import local_settings
from routing.city.zones.scoring import apply_scoring, check_settings
from routing.city.zones.splitting import split_city
from routing.models import Link, Score, Zone
from routing.planning.cycles import plan_zones
from routing.planning.demand_preview import preview_scoring

ZONE_LIST = "admin:routing_zone_changelist"


def folded(title: Any, *fields: str) -> tuple[Any, Any]:
    return title, {"classes": ["collapse"], "fields": fields}


@admin.register(Zone)
class ZoneAdmin(CityAdmin[Zone]):
    form = ZoneForm
    list_display = ["name", "depot_names", "trucks", "sections", "demand", "tools"]
    search_fields = ["name"]
    ordering = ["name"]
    actions = ["plan_chosen"]
    change_list_template = "city/zones.html"
    change_form_template = "city/zone_form.html"
    radio_fields = {"route_style": admin.VERTICAL}
    fieldsets = [
        (None, {"fields": ["name", "boundary", "depots", "time_zone", "left_hand_traffic"]}),
        (_("Routes"), {"fields": ["route_style", "start_unchanged"]}),
        folded(
            _("Spraying"),
            *("litres_per_metre", "reserve_percent", "spray_kmh", "travel_kmh"),
            *("fastest_spray_kmh", "balance_minutes"),
        ),
        folded(_("Normal programme"), *DAY_FIELDS),
        folded(_("Working day"), "shift_end", "cycle_minutes", "refill_minutes", "no_spray_hours"),
        folded(_("Weather"), "frost_celsius", "rain_mm"),
        folded(
            _("Hotspots and replans"),
            *("window_minutes", "respray_minutes", "handover_seconds", "auto_approve_seconds"),
        ),
        folded(
            _("Advanced"),
            *("cross_turn_cost", "kerb_turn_cost", "u_turn_cost", "switch_cost"),
            *("residential_cost", "patch_cost", "reassign_cost", "imbalance_cost"),
            *("lateness_weight", "plan_seconds", "replan_seconds"),
        ),
    ]
    pages = {
        "import/": "add",
        "fields/": "add",
        "split/": "add",
        "plan/": "change",
        "<int:pk>/scoring/": "view",
        "<int:pk>/scoring/preview/": "view",
    }

    trucks = column(_("trucks"), "truck_count", ordering="truck_count")
    sections = column(_("street sections"), "sections", ordering="sections")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Zone]:
        return within(request.user, with_totals().prefetch_related("depots"))

    def get_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        form = super().get_form(request, *args, **kwargs)  # a new class for each request
        form.editor = request.user
        return form

    def get_fieldsets(self, request: HttpRequest, obj: Zone | None = None) -> Any:
        if self.has_change_permission(request):
            return self.fieldsets
        # Read-only, the boundary would be a page of numbers.
        (_title, first), *rest = self.fieldsets
        return [(None, {"fields": [name for name in first["fields"] if name != "boundary"]}), *rest]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        city = partial(city_map, request.user)
        return super().changelist_view(request, {"city": city, **(extra_context or {})})

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        context["city"] = city_map(request.user, but=context["original"])
        if zone := context["original"]:
            context.update(title=zone.name, subtitle=None)
        return super().render_change_form(request, context, *args, **kwargs)

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if db_field.name == "depots":
            help_text = _(
                "Their trucks work the zone. If none is ticked, those inside it are used."
            )
            return db_field.formfield(widget=forms.CheckboxSelectMultiple, help_text=help_text)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        box = extent_of(Link.objects.current())
        return local_settings((box[0] + box[2]) / 2, (box[1] + box[3]) / 2) if box else {}

    def save_model(self, request: HttpRequest, obj: Zone, form: Any, change: bool) -> None:
        save_zone(zone=obj)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        zone = form.instance
        if has_all_zones(request.user):
            zone.depots.set(form.cleaned_data["depots"] or depots_inside(shape(zone.boundary)))
        if not zone.links.current().exists():
            messages.warning(request, _("This zone has no streets that are not in another zone."))

    def delete_model(self, request: HttpRequest, obj: Zone) -> None:
        delete_zones(zones=[obj])

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Zone]) -> None:
        delete_zones(zones=queryset)

    def import_view(self, request: HttpRequest) -> HttpResponse:
        def load(*, file: Any, **options: str) -> HttpResponse:
            with TemporaryDirectory(prefix="dustline-") as folder:
                (path := Path(folder) / "zones").write_bytes(file.read())
                messages.success(request, str(import_zones(path=path, **options)))
            return redirect(ZONE_LIST)

        about = _("Polygons that share a name become one zone. A zone of that name is redrawn.")
        return self.form_page(request, ImportForm, load, title=_("Import zones"), about=about)

    def fields_view(self, request: HttpRequest) -> HttpResponse:
        return fields_answer(request, POLYGONS)

    def split_view(self, request: HttpRequest) -> HttpResponse:
        def split(*, rule: str) -> HttpResponse:
            messages.success(request, str(split_city(by_water=rule == SplitForm.Rule.WATER)))
            return redirect(ZONE_LIST)

        about = _(
            "Each depot that has trucks gets a zone of its name, or has that zone redrawn. "
            "Other zones keep their streets and depots."
        )
        return self.form_page(request, SplitForm, split, title=_("Split the city"), about=about)

    def plan_view(self, request: HttpRequest) -> HttpResponse:
        if request.method != "POST":
            return redirect(ZONE_LIST)
        return self.plan_chosen(request, within(request.user, Zone.objects.all()))

    @admin.action(description=_("Plan a cycle for the chosen zones"), permissions=["change"])
    def plan_chosen(self, request: HttpRequest, queryset: QuerySet[Zone]) -> HttpResponse:
        supervisor_of(request)
        plans, refusals = plan_zones(zones=queryset)
        for name, reason in refusals.items():
            messages.warning(request, reason if name in reason else f"{name}: {reason}")
        if not plans:
            return redirect(ZONE_LIST)
        messages.success(request, _("Zones being planned: %(count)d.") % {"count": len(plans)})
        return redirect("admin:index")

    def scoring_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        zone = get_object_or_404(Zone, pk=pk)
        if request.method == "POST" and not self.has_change_permission(request, zone):
            raise PermissionDenied
        form = ScoringForm(request.POST if request.method == "POST" else None, instance=zone)
        if form.is_valid():
            try:
                apply_scoring(zone=zone)
            except Refused as refusal:
                form.add_error(None, str(refusal))
            else:
                self.log_change(request, zone, str(_("Fixed demand")))
                messages.success(request, _("The fixed demand is saved."))
                return redirect(ZONE_LIST)
        return self.page(
            request,
            "city/scoring.html",
            title=_("Fixed demand of %(zone)s") % {"zone": zone.name},
            zone=zone,
            form=form,
            loaded=Score.objects.current().count(),
            city={"boundary": zone.boundary},
        )

    def preview_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        zone = get_object_or_404(Zone, pk=pk)
        cleaned(ScoringForm(request.GET, instance=zone))
        check_settings(zone)
        return JsonResponse(asdict(preview_scoring(zone)))

    @admin.display(description=_("depots"))
    def depot_names(self, zone: Zone) -> str:
        return ", ".join(map(str, zone.depots.all())) or badge(_("No depot"), "dust")

    @admin.display(description=_("Fixed demand"), ordering="demanded_metres")
    def demand(self, zone: Any) -> str:
        page = reverse("admin:routing_zone_scoring", args=[zone.pk])
        return format_html('<a href="{}">{} km</a>', page, f"{zone.demanded_metres / 1000:.1f}")

    @admin.display(description="")
    def tools(self, zone: Zone) -> str:
        editor = reverse("admin:routing_link_map")
        return format_html('<a href="{}?zone={}">{}</a>', editor, zone.pk, _("Edit streets"))


@admin.register(Score)
class ScoreAdmin(CityAdmin[Score]):
    list_display = ["place", "dust", "traffic", "population"]
    fields = ["place", "dust", "traffic", "population"]
    readonly_fields = ["place"]
    search_fields = ["street", "link__name"]
    change_list_template = "city/scores.html"
    has_add_permission = never

    def get_queryset(self, request: HttpRequest) -> QuerySet[Score]:
        scores = within(request.user, Score.objects.current())
        return scores.select_related("link").defer("link__geometry")

    @admin.display(description=_("street"), ordering="street")
    def place(self, score: Score) -> str:
        return score.street or f"{score.link} (#{score.link_id})"
