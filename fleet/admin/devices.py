from typing import Any

from django.contrib import admin
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from fleet.access.districts import within
from fleet.access.tokens import revoke_device, revoke_traccar_server
from fleet.admin.base import ReadOnlyAdmin, badge, column, name_column, qr_code
from fleet.admin.secrets import SecretAdmin
from fleet.models import Device, Ping, TraccarServer, UnknownVehicle
from fleet.pings.unknown_vehicles import unknown_vehicles

# Traccar Client's own defaults do not turn GPS on.
TRACCAR_CLIENT = {"accuracy": "highest", "distance": "0", "interval": "5"}


@admin.register(Device)
class DeviceAdmin(SecretAdmin[Device]):
    """Trackers are added here. Tablets are paired from their truck's page."""

    list_display = [
        *("device", "truck", "kind", "coordinate_system", "last_ping", "speeds", "standing")
    ]
    list_filter = ["kind", "coordinate_system"]
    list_select_related = ["truck"]
    search_fields = ["name", "truck__plate", "traccar_id"]
    fields = ["truck", "name", "coordinate_system", "speed_unit", "tank_unit", "traccar_id"]

    device = name_column(_("device"))
    last_ping = column(_("last ping"), "pinged_at", ordering="pinged_at")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Device]:
        latest = Ping.objects.filter(device=OuterRef("pk")).order_by("-at").values("at")[:1]
        return super().get_queryset(request).annotate(pinged_at=Subquery(latest))

    def get_list_display(self, request: HttpRequest) -> Any:
        revokes = self.has_change_permission(request)
        return self.list_display if revokes else [*self.list_display[:-1], "revoked_at"]

    def get_readonly_fields(self, request: HttpRequest, obj: Device | None = None) -> list[str]:
        return ["truck"] if obj else []

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> Any:
        return super().add_view(request, form_url, {"title": _("Add a tracker")})

    def get_fieldsets(self, request: HttpRequest, obj: Device | None = None) -> Any:
        hint = _("To add a tablet, open its truck and choose “Pair a tablet”.")
        said = self.speeds(obj) if obj else hint
        return [(None, {"fields": self.fields, "description": said})]

    @admin.display(description=_("speeds"), ordering="speed_ratio")
    def speeds(self, device: Device) -> str:
        if device.speed_ratio is None or device.revoked_at:
            return ""
        words = _("Check the speed unit: on its last drive it gave %(ratio)s times its true speed")
        return badge(words % {"ratio": device.speed_ratio}, "dust")

    def save_model(self, request: HttpRequest, obj: Device, form: Any, change: bool) -> None:
        if not change:
            obj.kind = Device.Kind.TRACKER
        super().save_model(request, obj, form, change)

    def revoke(self, row: Device) -> None:
        revoke_device(device=row)

    def instructions(self, request: HttpRequest, row: Device, secret: str) -> list[tuple[Any, str]]:
        address = request.build_absolute_uri(reverse("osmand"))
        return [
            (
                _("Scan this in Traccar Client's settings"),
                qr_code(f"{address}?{urlencode({'id': secret, **TRACCAR_CLIENT})}"),
            ),
            (_("Secret. In Traccar Client it is the device identifier."), secret),
            (_("Server address for Traccar Client"), address),
            (
                _("Address for OsmAnd's online tracking, which gives speed in metres a second"),
                f"{address}?id={secret}&lat={{0}}&lon={{1}}&timestamp={{2}}&speed={{5}}",
            ),
        ]


@admin.register(TraccarServer)
class TraccarServerAdmin(SecretAdmin[TraccarServer]):
    list_display = ["name", "accepts_unknown", "created_at", "standing"]

    def revoke(self, row: TraccarServer) -> None:
        revoke_traccar_server(server=row)

    def instructions(
        self, request: HttpRequest, row: TraccarServer, secret: str
    ) -> list[tuple[Any, str]]:
        settings = {
            "type": "json",
            "url": request.build_absolute_uri(reverse("api-traccar")),
            "header": f"Authorization: Bearer {secret}",
            "retry.enable": "true",
        }
        lines = (f"<entry key='forward.{key}'>{value}</entry>" for key, value in settings.items())
        return [(_("Add these lines to traccar.xml"), "\n".join(lines))]


@admin.register(UnknownVehicle)
class UnknownVehicleAdmin(ReadOnlyAdmin[UnknownVehicle]):
    list_display = ["name", "traccar_id", "server", "heard_at", "adopt"]
    list_display_links = None
    search_fields = ["name", "traccar_id"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[UnknownVehicle]:
        return within(request.user, unknown_vehicles().select_related("server"))

    @admin.display(description="")
    def adopt(self, vehicle: UnknownVehicle) -> str:
        known = {"traccar_id": vehicle.traccar_id, "name": vehicle.name}
        page = reverse("admin:fleet_device_add", query=known)
        return format_html('<a class="act" href="{}">{}</a>', page, _("Give it a truck"))
