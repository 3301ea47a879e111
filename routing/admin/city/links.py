"""The list of links, and their editor on the map."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.models import CHANGE, LogEntry
from django.db import transaction
from django.db.models import Case, Q, QuerySet, When
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed, JsonResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.decorators import method_decorator
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _
from django.views.decorators.gzip import gzip_page

from common.clock import now
from common.errors import BadInput
from fleet.access.districts import check_own, has_all_zones, within, zones_of
from fleet.admin.base import name_column, never
from routing.admin.city.base import CityAdmin, city_map, cleaned
from routing.admin.city.link_forms import BoxForm, EditForm, FindForm, PlaceForm
from routing.city.editing import MOST_LINKS, edit_links
from routing.city.streets.features import features_of, streets_geojson
from routing.city.streets.nearby import ground_first, links_near
from routing.city.streets.source import Limits
from routing.city.zones.vehicles import TruckSize, truck_size_by_zone
from routing.models import Link
from routing.network.streets import DEPOT_REACH_M
from routing.road_classes import MAIN_CLASSES, main_class

EDITOR_FIELDS = (
    *("length", "zone_id", "demanded", "litres_per_metre", "opposite_id", "closed_until"),
    *("no_trucks", *Limits._fields, "reachable", "edited", "passes_a_day"),
    *("closed_from", "closed_reason", "stay_dry", "dry_hours", "dry_reason"),
)


class StateFilter(admin.SimpleListFilter):
    title = _("state")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [
            ("closed", _("Closed")),
            ("dry", _("Must stay dry")),
            ("no_trucks", _("No trucks")),
            ("limited", _("Weight or height limit")),
            ("unreachable", _("A truck cannot reach and leave it")),
            ("edited", _("Edited by hand")),
        ]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Link]) -> QuerySet[Link]:
        conditions = {
            "closed": Q(closed_until__gt=now()),
            "dry": Q(stay_dry=True),
            "no_trucks": Q(no_trucks=True),
            "limited": ~Q(**dict.fromkeys(Limits._fields)),
            "unreachable": Q(reachable=False),
            "edited": ~Q(edited=[], litres_per_metre=None, passes_a_day=None),
        }
        return queryset.filter(conditions.get(self.value() or "", Q()))


@admin.register(Link)
class LinkAdmin(CityAdmin[Link]):
    list_display = ["street", "id", "zone", "kind", "length", "traffic", "demanded", "closed_until"]
    list_filter = ["demanded", StateFilter, "zone"]
    search_fields = ["name", "=id"]
    actions = None
    change_list_template = "city/links.html"
    pages = {
        "map/": "view",
        "map/features/": "view",
        "map/find/": "view",
        "map/nearest/": "view",
        "map/edit/": "change",
    }
    has_add_permission = has_delete_permission = never

    street = name_column(_("name"), ordering="name")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Link]:
        links = within(request.user, Link.objects.current())
        return links.select_related("zone").defer("geometry", "zone__boundary")

    def get_ordering(self, request: HttpRequest) -> list[Any]:
        return [Case(When(name="", then=1), default=0).asc(), "name", "pk"]

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        return redirect(f"{reverse('admin:routing_link_map')}?{urlencode({'link': object_id})}")

    def map_view(self, request: HttpRequest) -> HttpResponse:
        title = _("Edit streets on the map")
        return self.page(
            request, "city/editor.html", title=title, form=EditForm(), city=city_map(request.user)
        )

    @method_decorator(gzip_page)
    def features_view(self, request: HttpRequest) -> HttpResponse:
        streets = streets_geojson(**cleaned(BoxForm(request.GET)), extra=EDITOR_FIELDS)
        if (zones := zones_of(request.user)) is not None:
            shown = {*zones, None}
            streets["features"] = [
                each for each in streets["features"] if each["properties"]["zone_id"] in shown
            ]
        add_states(streets["features"])
        return JsonResponse(streets)

    def find_view(self, request: HttpRequest) -> HttpResponse:
        """One link, the street that it is part of, or a street by name."""
        asked, links = cleaned(FindForm(request.GET)), within(request.user, Link.objects.current())
        if asked["name"]:
            names = links.filter(name__icontains=asked["name"]).values_list("name", flat=True)
            found = links.filter(name=min(names.distinct(), key=len, default=None))
        elif (found := links.filter(pk=asked["link"])) and asked["whole_street"] and found[0].name:
            found = links.filter(name=found[0].name, zone=found[0].zone_id)
        if not (features := features_of(found.order_by("pk")[:MOST_LINKS], EDITOR_FIELDS)):
            raise BadInput(_("No such street is on the map."))
        return JsonResponse({"features": add_states(features)})

    def nearest_view(self, request: HttpRequest) -> HttpResponse:
        """The street from which trucks would reach a depot at this place."""
        near = ground_first(links_near(**cleaned(PlaceForm(request.GET)), metres=DEPOT_REACH_M))
        streets = (
            {"name": str(link), "metres": round(far)} for link, far in near if link.reachable
        )
        return JsonResponse({"street": next(streets, None)})

    def edit_view(self, request: HttpRequest) -> HttpResponse:
        if request.method != "POST":
            return HttpResponseNotAllowed(["POST"])
        asked = cleaned(form := EditForm(request.POST))
        changed = [str(form[name].label) for name in form.fields if name in request.POST]
        if not has_all_zones(request.user):
            chosen = Link.objects.filter(pk__in=asked["links"]).select_related("zone")
            check_own(request.user, *chosen.defer("geometry", "zone__boundary"))
        with transaction.atomic():
            links = edit_links(
                link_ids=asked["links"],
                values=form.link_values(),
                traffic=asked["traffic"],
                heading=asked["heading"] or 0,
            )
            LogEntry.objects.log_actions(
                request.user.pk or 0, links, CHANGE, [{"changed": {"fields": changed[1:]}}]
            )
        edited = Link.objects.filter(pk__in=[link.pk for link in links]).order_by("pk")
        return JsonResponse({"features": add_states(features_of(edited, EDITOR_FIELDS))})

    @admin.display(description=_("road class"), ordering="road_class")
    def kind(self, link: Link) -> str:
        return str(MAIN_CLASSES[main_class(link.road_class)])

    @admin.display(description=_("Traffic"), ordering="oneway")
    def traffic(self, link: Link) -> str:
        if link.opposite_id:
            return str(_("One side"))
        return str(_("One-way") if link.oneway else _("Two-way"))


def add_states(features: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Add to each feature the one `state` that decides its colour in the editor."""
    moment, sizes = now(), truck_size_by_zone()
    for feature in features:
        link = feature["properties"]
        until = link["closed_until"]
        closed = bool(until and until > moment)
        begun = not link["closed_from"] or link["closed_from"] <= moment
        for name in ("closed_from", "closed_until"):
            shown = closed and link[name]
            link[name] = f"{timezone.localtime(shown):%Y-%m-%dT%H:%M}" if shown else None
        link["closed_reason"] = link["closed_reason"] if closed else ""
        states = {
            "closed": closed and begun,
            "no_trucks": link["no_trucks"],
            "too_big": sizes.get(link["zone_id"], TruckSize()).exceeds(
                link[name] for name in Limits._fields
            ),
            "unreachable": not link["reachable"],
            "dry": link["stay_dry"],
            "sprayed": link["demanded"],
        }
        link["state"] = next((state for state, holds in states.items() if holds), "driven")
    return features
