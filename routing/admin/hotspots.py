from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Prefetch, QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.html import format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from fleet.access.districts import zones_of
from fleet.access.roles import is_supervisor
from fleet.admin.base import badge, name_column, page_of
from routing.admin.base import (
    RecordAdmin,
    Tool,
    link_to,
    severity_field,
    supervisor_of,
    time_column,
    zone_time,
)
from routing.admin.cycles import OpenFilter
from routing.hotspots.actions import (
    MOST_METRES,
    REACH_METRES,
    links_around,
    raise_by_hand,
    send_anyway,
    withdraw_links,
)
from routing.models import Hotspot, HotspotLink, Reason
from routing.planning.hotspot_status import hotspot_status

State = HotspotLink.State
TONES: dict[str, str] = {State.WAITING: "dust", State.SPRAYED: "good", State.SKIPPED: "good"}
DRAWN_AS: dict[str, str] = {State.WAITING: "hotspot", State.WITHDRAWN: "driven"}


class PlaceForm(forms.Form):
    lat = forms.FloatField(label=_("Latitude"), min_value=-90, max_value=90)
    lon = forms.FloatField(label=_("Longitude"), min_value=-180, max_value=180)
    metres = forms.IntegerField(
        label=_("Streets within (m)"), min_value=1, max_value=MOST_METRES, initial=REACH_METRES
    )


class NewHotspotForm(PlaceForm):
    severity = severity_field()


class WaitingFilter(OpenFilter):
    ending = "closed_at"


@admin.register(Hotspot)
class HotspotAdmin(RecordAdmin[Hotspot]):
    list_display = ["name", "streets", "state", "severity", "zone", "received", "due"]
    list_filter = [WaitingFilter, "severity", "zone"]
    list_select_related = ["zone"]
    fields = ["status", "severity", "zone", "received", "due", "created_by", "sections"]
    change_list_template = "admin/routing/hotspot_list.html"
    pages = ["around/", "<int:pk>/withdraw/", "<int:pk>/send/"]

    name = name_column(_("hotspot"), ordering="pk")
    received = time_column(_("received"), "received_at", zone="zone")
    due = time_column(_("deadline"), "deadline", zone="zone")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return is_supervisor(request.user)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Hotspot]:
        links = HotspotLink.objects.select_related("link", "settled_by__truck").order_by("pk")
        return super().get_queryset(request).prefetch_related(Prefetch("links", links))

    def tools(self, row: Hotspot) -> list[Tool]:
        reports = reverse("admin:inspections_report_changelist", query={"hotspot": row.pk})
        withdraw = [] if row.closed_at else [Tool(gettext("Withdraw"), page_of(row, "withdraw"))]
        skipped = any(part.state == State.SKIPPED for part in row.links.all())
        send = [Tool(gettext("Send a truck anyway"), page_of(row, "send"))] if skipped else []
        return [Tool(gettext("Reports"), reports, acts=False), *send, *withdraw]

    def drawing(self, row: Hotspot) -> dict[str, Any]:
        lines: dict[str, list[Any]] = {}
        for part in row.links.all():
            lines.setdefault(DRAWN_AS.get(part.state, "sprayed"), []).append(part.link.geometry)
        return {"lines": lines, "point": [row.lon, row.lat]}

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.action_page(
            request,
            NewHotspotForm,
            lambda **given: page_of(raise_by_hand(supervisor=supervisor_of(request), **given)),
            template="admin/routing/new_hotspot.html",
            title=_("Raise a hotspot"),
            about=_("Click the map where the dust is. A replan follows, for you to approve."),
        )

    def around_view(self, request: HttpRequest) -> JsonResponse:
        """The streets that a hotspot at this place would take."""
        zones = zones_of(supervisor_of(request))
        form = PlaceForm(request.GET)
        if not form.is_valid():
            return JsonResponse(form.errors, status=400)
        links = links_around(**form.cleaned_data)
        own = (link for link in links if link.zone_id and (zones is None or link.zone_id in zones))
        return JsonResponse({"lines": [link.geometry for link in own]})

    def withdraw_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        hotspot = get_object_or_404(Hotspot, pk=pk)

        def withdraw() -> str:
            withdraw_links(hotspot=hotspot)
            return page_of(hotspot)

        about = _("Its streets are no longer urgent. Those in the fixed demand are still sprayed.")
        return self.action_page(
            request, forms.Form, withdraw, title=_("Withdraw"), subtitle=hotspot, about=about
        )

    def send_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        hotspot = get_object_or_404(Hotspot, pk=pk)

        def send() -> str:
            send_anyway(hotspot=hotspot)
            return reverse("admin:index")

        about = _("Its streets were sprayed minutes before. A plan follows, for you to approve.")
        title = _("Send a truck anyway")
        return self.action_page(
            request, forms.Form, send, title=title, subtitle=hotspot, about=about
        )

    @admin.display(description=_("streets"))
    def streets(self, hotspot: Hotspot) -> str:
        return street_names(hotspot)

    @admin.display(description=_("state"))
    def state(self, hotspot: Hotspot) -> str:
        states = {part.state for part in hotspot.links.all()}
        state = next((state for state in State if state in states), State.WITHDRAWN)
        return badge(state.label, TONES.get(state, "neutral"))

    @admin.display(description=_("state"))
    def status(self, hotspot: Hotspot) -> str:
        status = hotspot_status(hotspot)
        time = zone_time(status.sprayed_at or status.due_at, hotspot.zone, "%H:%M")
        parts = [
            status.stage.label,
            status.truck,
            time,
            status.reason and Reason(status.reason).label,
        ]
        return " · ".join(str(part) for part in parts if part)

    @admin.display(description=_("street sections"))
    def sections(self, hotspot: Hotspot) -> str:
        def settled(part: HotspotLink) -> str:
            by = part.settled_by
            return f"{by.truck} {zone_time(by.at, hotspot.zone, '%H:%M')}" if by else ""

        rows = (
            (
                link_to(part.link),
                badge(part.get_state_display(), TONES.get(part.state, "neutral")),
                settled(part),
            )
            for part in hotspot.links.all()
        )
        return format_html_join("", '<p class="line">{} {} {}</p>', rows)


def street_names(hotspot: Hotspot, most: int = 3) -> str:
    """The first few street names of a hotspot, whose links must have been prefetched."""
    names = list(dict.fromkeys(part.link.name for part in hotspot.links.all() if part.link.name))
    return " / ".join(names[:most]) + " …" * (len(names) > most) or gettext("Unnamed street")
